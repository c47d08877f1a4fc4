package io.coverstream.tenant.window;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.diagnose.Grid;
import io.coverstream.tenant.store.TenantStore;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What has happened to one block of 64 groups in the open window, and that their {@link
 * GroupMonitors} have yet to be told. An event appends a few bytes here, where visiting each
 * group's histogram would miss the CPU's cache every time and leave them all to be written at the
 * next checkpoint.
 *
 * <p>The monitors are told once the journal is as large as they are, so an event's share of that
 * work is constant. No result depends on when they are told.
 *
 * <p>A page is a run of items. One whose first byte has the top bit set is a {@link WindowEntry}.
 * Each other is a group that the last happening concerns: its place in the block, and then its
 * weight if bit 6 says that it is not 1.
 */
final class Journal {
  static final int GROUPS = Long.SIZE;

  /** Ends the chain of journals. */
  static final int NONE = -1;

  /** About the most heap that an instance takes. */
  static final int FOOTPRINT = 4400;

  private static final int VERSION = 1;
  private static final int PAGE_BYTES = 1900;
  private static final int LEAST_PAGES = 16;
  private static final int ENTRY = 0x80;
  private static final int WEIGHTED = 0x40;

  final int block;

  /** The block that follows in the open window's chain. */
  final int next;

  /** In the cache: whether the store is behind, and the serial number of the last happening. */
  boolean dirty;

  long serial;

  private final TenantStore store;
  private final ByteWriter tail = new ByteWriter().begin(VERSION);

  /** A bit for each group with news in the open window. */
  private long active;

  /** That of the happenings that wait. */
  private int generation;

  private int fullPages;
  private int pageLimit = LEAST_PAGES;

  Journal(TenantStore store, int block, int next) {
    this.store = store;
    this.block = block;
    this.next = next;
  }

  boolean isActive(int group) {
    return (active & 1L << (group % GROUPS)) != 0;
  }

  /** Starts a happening in the tenant's present generation. Its groups must follow. */
  void begin(WindowEntry happening, int present, Grid grid, ByteWriter scratch) {
    if (generation != present || fullPages >= pageLimit) {
      drain(grid, scratch);
      generation = present;
    } else if (tail.size() >= PAGE_BYTES) {
      store.put(TenantStore.Table.PAGES, pageKey(fullPages++), tail.toBytes());
      tail.begin(VERSION);
    }
    happening.write(tail.octet(ENTRY | happening.tag()));
  }

  void add(int group, double weight) {
    int place = group % GROUPS;
    active |= 1L << place;
    if (weight == 1) {
      tail.octet(place);
    } else {
      tail.octet(WEIGHTED | place).number(weight);
    }
  }

  /** Tells the monitors all that waits. Those that have to be made get this grid. */
  void drain(Grid grid, ByteWriter scratch) {
    @Nullable GroupMonitors[] told = new GroupMonitors[GROUPS];
    for (int page = 0; page < fullPages; page++) {
      byte[] bytes = store.get(TenantStore.Table.PAGES, pageKey(page));
      if (bytes == null) {
        throw ByteReader.damaged("no page " + pageKey(page));
      }
      replay(bytes, told, grid);
      store.remove(TenantStore.Table.PAGES, pageKey(page));
    }
    replay(tail.toBytes(), told, grid);
    tail.begin(VERSION);
    fullPages = 0;
    long size = 0;
    for (GroupMonitors monitors : told) {
      size += monitors == null ? 0 : monitors.save(store, scratch);
    }
    pageLimit = (int) Math.max(LEAST_PAGES, size / PAGE_BYTES);
  }

  private void replay(byte[] page, @Nullable GroupMonitors[] told, Grid grid) {
    ByteReader in = new ByteReader(page, "journal page", VERSION);
    WindowEntry happening = null;
    while (in.hasMore()) {
      int first = in.octet();
      if (first >= ENTRY) {
        happening = WindowEntry.read(first - ENTRY, in);
      } else if (happening == null) {
        throw ByteReader.damaged("a journal page that starts with a group");
      } else {
        int place = first % GROUPS;
        GroupMonitors monitors = told[place];
        if (monitors == null) {
          monitors = GroupMonitors.load(store, block * GROUPS + place, generation);
          told[place] = monitors;
        }
        happening.addTo(monitors.at(happening.level(), grid), first >= WEIGHTED ? in.number() : 1);
      }
    }
  }

  /** Shows the monitors of each group with news, as they were last told, by rising number. */
  void forEachActive(int present, Consumer<GroupMonitors> reader) {
    for (long rest = active; rest != 0; rest &= rest - 1) {
      int group = block * GROUPS + Long.numberOfTrailingZeros(rest);
      reader.accept(GroupMonitors.load(store, group, present));
    }
  }

  private static String key(int block) {
    return "j" + block;
  }

  private String pageKey(int page) {
    return key(block) + ":" + page;
  }

  void save(ByteWriter out) {
    out.begin(VERSION)
        .signed(next)
        .bits(active)
        .count(generation)
        .count(fullPages)
        .count(pageLimit);
    store.put(TenantStore.Table.PAGES, key(block), out.bytes(tail.toBytes()).toBytes());
    dirty = false;
  }

  /** Takes a journal that has been told out of the store. */
  void remove() {
    store.remove(TenantStore.Table.PAGES, key(block));
  }

  /** Null if the block has no news. */
  static @Nullable Journal load(TenantStore store, int block) {
    byte[] bytes = store.get(TenantStore.Table.PAGES, key(block));
    if (bytes == null) {
      return null;
    }
    ByteReader in = new ByteReader(bytes, "journal", VERSION);
    Journal journal = new Journal(store, block, (int) in.signed());
    journal.active = in.bits();
    journal.generation = in.index();
    journal.fullPages = in.index();
    journal.pageLimit = in.index();
    journal.tail.resume(in.bytes());
    return journal;
  }
}
