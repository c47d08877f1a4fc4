package io.coverstream.tenant.window;

import static io.coverstream.tenant.store.TenantStore.Table.PAGES;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.diagnose.Grid;
import io.coverstream.tenant.store.TenantStore;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Requests and labels not yet added to the diagnostics, batched for a block of 64 groups. An event
 * appends a few bytes here, which is far cheaper than updating each group's histogram and writing
 * it at the next checkpoint.
 *
 * <p>The journal is drained into the {@link GroupMonitors} once it is as large as they are, so that
 * work is constant per event. No result depends on when it is drained.
 *
 * <pre>
 * journal = version, signed next, bits active, count generation, count fullPages, count pageLimit,
 *           bytes (the last page)
 * page    = version, and then any number of: entry, and the groups that it counts for
 * entry   = octet (0x80 + tag), and the rest of a {@link WindowEntry}
 * group   = octet (index in the block) | octet (0x40 + index), number weight
 * </pre>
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

  /**
   * For the cache: whether it has changed since it was stored, and the serial number of its last
   * entry.
   */
  boolean dirty;

  long serial;

  private final TenantStore store;
  private final String key;
  private final ByteWriter tail = new ByteWriter().begin(VERSION);

  /** A bit for each group that the open window has counted something for. */
  private long active;

  /** The {@linkplain Journals#restartTotals generation} of the entries that are not yet drained. */
  private int generation;

  private int fullPages;
  private int pageLimit = LEAST_PAGES;

  Journal(TenantStore store, String key, int block, int next) {
    this.key = key;
    this.store = store;
    this.block = block;
    this.next = next;
  }

  /** The numbers of the groups that the window has counted something for, in rising order. */
  int[] activeGroups() {
    int[] numbers = new int[Long.bitCount(active)];
    long rest = active;
    for (int i = 0; i < numbers.length; i++, rest &= rest - 1) {
      numbers[i] = block * GROUPS + Long.numberOfTrailingZeros(rest);
    }
    return numbers;
  }

  boolean isActive(int group) {
    return (active & 1L << (group % GROUPS)) != 0;
  }

  /**
   * Appends an entry of the tenant's present generation. Call {@link #add} for each of its groups.
   *
   * @param mayDrain false while the monitors still hold the window before
   */
  void begin(WindowEntry entry, int present, boolean mayDrain, Grid grid, ByteWriter scratch) {
    if (generation != present || (mayDrain && fullPages >= pageLimit)) {
      drain(grid, scratch);
      generation = present;
    } else if (tail.size() >= PAGE_BYTES) {
      store.put(PAGES, pageKey(fullPages++), tail.toBytes());
      tail.begin(VERSION);
    }
    entry.write(tail.octet(ENTRY | entry.tag()));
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

  private void drain(Grid grid, ByteWriter scratch) {
    long size = 0;
    for (GroupMonitors monitors : replayAll(grid)) {
      size += monitors == null ? 0 : monitors.save(store, scratch);
    }
    pageLimit = (int) Math.max(LEAST_PAGES, size / PAGE_BYTES);
  }

  /**
   * Empties the journal into the monitors of the {@link #activeGroups}, which the caller must
   * store.
   */
  List<GroupMonitors> takeMonitors(int present, Grid grid) {
    @Nullable GroupMonitors[] loaded = replayAll(grid);
    List<GroupMonitors> all = new ArrayList<>();
    for (int group : activeGroups()) {
      GroupMonitors monitors = loaded[group % GROUPS];
      all.add(
          monitors == null ? GroupMonitors.load(store, group, present) : monitors.enter(present));
    }
    return all;
  }

  /**
   * Adds every entry to its groups' monitors, and empties the journal. New monitors get this grid.
   */
  private @Nullable GroupMonitors[] replayAll(Grid grid) {
    @Nullable GroupMonitors[] loaded = new GroupMonitors[GROUPS];
    for (int page = 0; page < fullPages; page++) {
      byte[] bytes = store.get(PAGES, pageKey(page));
      if (bytes == null) {
        throw ByteReader.damaged("no page " + pageKey(page));
      }
      replay(bytes, loaded, grid);
      store.remove(PAGES, pageKey(page));
    }
    replay(tail.toBytes(), loaded, grid);
    tail.begin(VERSION);
    fullPages = 0;
    return loaded;
  }

  private void replay(byte[] page, @Nullable GroupMonitors[] loaded, Grid grid) {
    ByteReader in = new ByteReader(page);
    switch (in.version()) {
      case 1 -> replayV1(in, loaded, grid);
      default -> throw in.unknownVersion("journal page", VERSION);
    }
  }

  private void replayV1(ByteReader in, @Nullable GroupMonitors[] loaded, Grid grid) {
    WindowEntry entry = null;
    while (in.hasMore()) {
      int first = in.octet();
      if (first >= ENTRY) {
        entry = WindowEntry.readV1(first - ENTRY, in);
      } else if (entry == null) {
        throw ByteReader.damaged("a journal page that starts with a group");
      } else {
        int place = first % GROUPS;
        GroupMonitors monitors = loaded[place];
        if (monitors == null) {
          monitors = GroupMonitors.load(store, block * GROUPS + place, generation);
          loaded[place] = monitors;
        }
        entry.addTo(monitors.at(entry.level(), grid), first >= WEIGHTED ? in.number() : 1);
      }
    }
  }

  private String pageKey(int page) {
    return key + ":" + page;
  }

  void save(ByteWriter out) {
    out.begin(VERSION)
        .signed(next)
        .bits(active)
        .count(generation)
        .count(fullPages)
        .count(pageLimit);
    store.put(PAGES, key, out.bytes(tail.toBytes()).toBytes());
    dirty = false;
  }

  /** Removes a drained journal from the store. */
  void remove() {
    store.remove(PAGES, key);
  }

  /** Null if no group of the block is active. */
  static @Nullable Journal load(TenantStore store, String key, int block) {
    byte[] bytes = store.get(PAGES, key);
    if (bytes == null) {
      return null;
    }
    ByteReader in = new ByteReader(bytes);
    return switch (in.version()) {
      case 1 -> readV1(new Journal(store, key, block, (int) in.signed()), in);
      default -> throw in.unknownVersion("journal", VERSION);
    };
  }

  private static Journal readV1(Journal journal, ByteReader in) {
    journal.active = in.bits();
    journal.generation = in.index();
    journal.fullPages = in.index();
    journal.pageLimit = in.index();
    journal.tail.resume(in.bytes());
    return journal;
  }
}
