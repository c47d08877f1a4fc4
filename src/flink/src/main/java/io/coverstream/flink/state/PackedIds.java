package io.coverstream.flink.state;

import static java.util.Objects.requireNonNull;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.tenant.store.IdKey;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One tenant's ids on the heap: entries appended to pages, which are the stored form, and an index
 * that is made anew from them at a restore.
 *
 * <p>An id's first entry goes to one page and its later ones to another. So the pages of waiting
 * requests empty as labels come, and those of settled ids stay full until they are forgotten. What
 * lingers in a page that is mostly dead is moved, which keeps the pages within twice what is live.
 *
 * <p>A flush writes little more than what was appended: a death only sets a bit in the tenant's
 * dead list, and a page that has been stored is added to only while it is small.
 */
final class PackedIds {
  /**
   * The number under which the dead list is stored: {@code version, list of (count page, bytes
   * marks)}.
   */
  static final int DEAD_LIST = -1;

  private static final int VERSION = 1;
  private static final int MOST_PAGES = 1 << (IdIndex.PLACE_BITS - IdPage.OFFSET_BITS);
  private static final int SMALL_PAGE = 256;
  private static final int REWRITTEN_UP_TO = 1024;

  /** The objects around a page. */
  private static final int PAGE_OVERHEAD = 200;

  /** This many mostly dead pages are left alone, since they usually empty by themselves. */
  private static final int SPARSE_PAGES = 2;

  /** Takes a page's bytes, or null for a page that is gone. */
  interface PageWriter {
    void put(int number, byte @Nullable [] bytes);
  }

  private final IdIndex index = new IdIndex();
  private final BitSet numbers = new BitSet();
  private final BitSet changed = new BitSet();
  private final Deque<IdPage> sparse = new ArrayDeque<>(SPARSE_PAGES + 1);
  private @Nullable IdPage[] pages = new IdPage[2];
  private int lowestFree;
  private boolean deadChanged;

  /** The marks of the stored pages, from a restore until the next flush. */
  private Map<Integer, BitSet> restoredDead = Map.of();

  /** The bytes of all pages, dead entries included. */
  private long used;

  private @Nullable IdPage pageForNew;
  private @Nullable IdPage pageForReplaced;

  /**
   * Empty, until the pages that this stored dead list is for are {@linkplain #restore restored}.
   */
  PackedIds(byte @Nullable [] deadList) {
    if (deadList != null) {
      ByteReader in = new ByteReader(deadList);
      if (in.version() != VERSION) {
        throw in.unknownVersion("list of dead ids", VERSION);
      }
      restoredDead = new HashMap<>();
      for (int left = in.length(2); left > 0; left--) {
        restoredDead.put(in.index(), BitSet.valueOf(in.bytes()));
      }
      deadChanged = true;
    }
  }

  boolean contains(IdKey key) {
    return find(key) != IdIndex.NOT_FOUND;
  }

  boolean isEmpty() {
    return index.isEmpty();
  }

  /** About how many bytes of heap it takes. */
  long footprint() {
    return used + index.footprint();
  }

  byte @Nullable [] get(IdKey key) {
    int slot = find(key);
    if (slot == IdIndex.NOT_FOUND) {
      return null;
    }
    long place = index.place(slot);
    return page(place).value(offset(place));
  }

  void put(IdKey key, byte[] value) {
    int slot = find(key);
    if (slot == IdIndex.NOT_FOUND) {
      index.add(key, append(true, key, value));
    } else {
      long old = index.place(slot);
      index.move(slot, append(false, key, value));
      kill(old);
    }
    compact();
  }

  /** Removes the entry, and tells whether there was one. */
  boolean remove(IdKey key) {
    int slot = find(key);
    if (slot != IdIndex.NOT_FOUND) {
      kill(index.place(slot));
      index.remove(slot);
      compact();
    }
    return slot != IdIndex.NOT_FOUND;
  }

  IdPage read(int number, byte[] bytes) {
    return IdPage.read(number, bytes, restoredDead.getOrDefault(number, new BitSet()));
  }

  /** Takes over a stored page, before anything is put. */
  void restore(IdPage page) {
    install(page);
    page.forEachEntry(offset -> index.add(page.key(offset), place(page, offset)));
    if (page.isMostlyDead()) {
      sparse.add(page);
    }
  }

  /** Writes the pages that have changed since the last time. */
  void flush(PageWriter out) {
    for (int number = changed.nextSetBit(0); number >= 0; number = changed.nextSetBit(number + 1)) {
      IdPage page = pages[number];
      out.put(number, page == null ? null : page.store());
    }
    changed.clear();
    if (deadChanged) {
      out.put(DEAD_LIST, deadList());
    }
    deadChanged = false;
    restoredDead = Map.of();
    pageForNew = unlessLarge(pageForNew);
    pageForReplaced = unlessLarge(pageForReplaced);
  }

  private @Nullable IdPage unlessLarge(@Nullable IdPage page) {
    if (page == null || page.used() <= REWRITTEN_UP_TO) {
      return page;
    }
    if (page.isMostlyDead()) {
      sparse.add(page);
    }
    return null;
  }

  private byte @Nullable [] deadList() {
    List<IdPage> marked = new ArrayList<>();
    for (IdPage page : pages) {
      if (page != null && !page.dead().isEmpty()) {
        marked.add(page);
      }
    }
    return marked.isEmpty()
        ? null
        : new ByteWriter()
            .begin(VERSION)
            .list(marked, (page, out) -> out.count(page.number).bytes(page.dead().toByteArray()))
            .toBytes();
  }

  private int find(IdKey key) {
    int slot = index.first(key);
    while (slot != IdIndex.NOT_FOUND
        && !page(index.place(slot)).holds(offset(index.place(slot)), key)) {
      slot = index.next(slot);
    }
    return slot;
  }

  private long append(boolean first, IdKey key, byte[] value) {
    IdPage page = first ? pageForNew : pageForReplaced;
    if (page == null || !page.hasRoomFor(value)) {
      if (page != null && page.isMostlyDead()) {
        sparse.add(page);
      }
      page = newPage(page == null ? SMALL_PAGE : IdPage.FULL);
      if (first) {
        pageForNew = page;
      } else {
        pageForReplaced = page;
      }
    }
    changed.set(page.number);
    int offset = page.append(key, value);
    used += page.used() - offset;
    return place(page, offset);
  }

  private void kill(long place) {
    IdPage page = page(place);
    boolean wasSparse = page.isMostlyDead();
    deadChanged = true;
    page.markDead(offset(place));
    if (page.isEmpty()) {
      free(page);
    } else if (!wasSparse && page.isMostlyDead() && page != pageForNew && page != pageForReplaced) {
      sparse.add(page);
    }
  }

  private void compact() {
    while (sparse.size() > SPARSE_PAGES) {
      IdPage page = sparse.getFirst();
      page.forEachEntry(
          offset -> {
            IdKey key = page.key(offset);
            index.move(find(key), append(false, key, page.value(offset)));
          });
      free(page);
    }
  }

  private IdPage newPage(int capacity) {
    lowestFree = numbers.nextClearBit(lowestFree);
    if (lowestFree == MOST_PAGES) {
      throw new IllegalStateException(
          "One tenant's ids are past what the heap backend holds; set state.backend=rocksdb");
    }
    IdPage page = IdPage.create(lowestFree, capacity);
    install(page);
    return page;
  }

  private void install(IdPage page) {
    if (page.number >= pages.length) {
      pages = Arrays.copyOf(pages, 2 * page.number);
    }
    pages[page.number] = page;
    numbers.set(page.number);
    used += PAGE_OVERHEAD + page.used();
  }

  private void free(IdPage page) {
    pages[page.number] = null;
    numbers.clear(page.number);
    used -= PAGE_OVERHEAD + page.used();
    deadChanged = true;
    changed.set(page.number);
    lowestFree = Math.min(lowestFree, page.number);
    sparse.remove(page);
    pageForNew = page == pageForNew ? null : pageForNew;
    pageForReplaced = page == pageForReplaced ? null : pageForReplaced;
  }

  private static long place(IdPage page, int offset) {
    return (long) page.number << IdPage.OFFSET_BITS | offset;
  }

  private IdPage page(long place) {
    return requireNonNull(pages[(int) (place >>> IdPage.OFFSET_BITS)]);
  }

  private static int offset(long place) {
    return (int) place & (IdPage.FULL - 1);
  }
}
