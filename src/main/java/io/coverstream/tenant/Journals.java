package io.coverstream.tenant;

import io.coverstream.diagnose.Grid;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The open window's {@link Journal}s, through a write-back cache. Only blocks with news have one,
 * and those form a chain, so closing a window costs nothing for the others.
 */
final class Journals {
  private final Store store;
  private final ByteWriter scratch;
  private final long cacheBytes;
  private final Map<Integer, Journal> cached = new HashMap<>();

  /** The journal of block 0, which every request has a group in. */
  private @Nullable Journal front;

  private long serial;
  private int first = Journal.NONE;
  private int generation;

  Journals(Store store, ByteWriter scratch, long cacheBytes) {
    this.store = store;
    this.scratch = scratch;
    this.cacheBytes = cacheBytes;
  }

  long footprint() {
    return (long) Journal.FOOTPRINT * cached.size();
  }

  /** Makes every group's coverage since the start begin anew. */
  void restartTotals() {
    generation++;
  }

  /** Counts the happening for each of the groups, by their numbers, with its weight. */
  void count(Happening happening, int[] groups, double[] weights, Grid grid) {
    serial++;
    for (int i = 0; i < groups.length; i++) {
      Journal journal = obtain(groups[i] / Journal.GROUPS);
      if (journal.serial != serial) {
        journal.serial = serial;
        journal.dirty = true;
        journal.begin(happening, generation, grid, scratch);
      }
      journal.add(groups[i], weights[i]);
    }
    shedIfLarge();
  }

  /** Counts the happening for one group, in full. */
  void count(Happening happening, Group group, Grid grid) {
    count(happening, new int[] {group.number}, new double[] {1}, grid);
  }

  boolean hasNews(int group) {
    Journal journal = find(group / Journal.GROUPS);
    boolean news = journal != null && journal.hasNews(group);
    shedIfLarge();
    return news;
  }

  /** Brings the monitors of every group with news up to date, and shows them. */
  void tellAll(Grid grid, Consumer<Monitors> reader) {
    for (int block = first; block != Journal.NONE; ) {
      Journal journal = inChain(block);
      journal.dirty = true;
      journal.tell(grid, scratch);
      journal.forEachWithNews(generation, reader);
      block = journal.next;
      shedIfLarge();
    }
  }

  /** After {@link #tellAll}: has the same monitors changed, and leaves no group with news. */
  void closeAll(Consumer<Monitors> closer) {
    while (first != Journal.NONE) {
      Journal journal = inChain(first);
      journal.forEachWithNews(
          generation, closer.andThen(monitors -> monitors.save(store, scratch)));
      journal.remove();
      cached.remove(first);
      first = journal.next;
    }
    front = null;
  }

  /** Forgets the diagnostics of a group that has no news. */
  void forget(int group) {
    Monitors.remove(store, group);
  }

  private Journal obtain(int block) {
    Journal journal = block == 0 && front != null ? front : find(block);
    if (journal == null) {
      journal = new Journal(store, block, first);
      first = block;
      cache(journal);
    }
    return journal;
  }

  private Journal inChain(int block) {
    Journal journal = find(block);
    if (journal == null) {
      throw ByteReader.damaged("no journal " + block);
    }
    return journal;
  }

  private @Nullable Journal find(int block) {
    Journal journal = cached.get(block);
    if (journal == null && first != Journal.NONE) {
      journal = Journal.load(store, block);
      if (journal != null) {
        cache(journal);
      }
    }
    return journal;
  }

  private void cache(Journal journal) {
    cached.put(journal.block, journal);
    if (journal.block == 0) {
      front = journal;
    }
  }

  private void shedIfLarge() {
    if (footprint() > cacheBytes) {
      flush();
      cached.clear();
      front = null;
    }
  }

  void flush() {
    for (Journal journal : cached.values()) {
      if (journal.dirty) {
        journal.save(scratch);
      }
    }
  }

  void write(ByteWriter out) {
    out.signed(first).count(generation);
  }

  void read(ByteReader in) {
    first = (int) in.signed();
    generation = in.index();
  }
}
