package io.coverstream.tenant.window;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.diagnose.Grid;
import io.coverstream.diagnose.GroupMonitor;
import io.coverstream.event.Diagnostics;
import io.coverstream.tenant.model.Groups;
import io.coverstream.tenant.store.TenantStore;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The open window's {@link Journal}s, through a write-back cache. Only blocks with an active group
 * have one, and those form a linked list, so closing a window costs nothing for the others.
 */
public final class Journals implements Groups.Counts {
  /** The part of the tenant's header that this class keeps. */
  public record Saved(int head, int generation) {}

  private final TenantStore store;
  private final ByteWriter scratch;
  private final LongSupplier cacheBytes;
  private final Map<Integer, Journal> cached = new HashMap<>();

  /** The journal of block 0, which every request has a group in. */
  private @Nullable Journal firstBlock;

  private long serial;
  private int head = Journal.NONE;
  private int generation;

  public Journals(TenantStore store, ByteWriter scratch, LongSupplier cacheBytes) {
    this.store = store;
    this.scratch = scratch;
    this.cacheBytes = cacheBytes;
  }

  public long footprint() {
    return (long) Journal.FOOTPRINT * cached.size();
  }

  /** Starts a new generation: each group's totals restart when its monitors are next loaded. */
  public void restartTotals() {
    generation++;
  }

  public int generation() {
    return generation;
  }

  /** The {@link GroupMonitor#labelledShare} of a group, as of its last drain. */
  double labelledShare(int group, List<Double> levels) {
    return GroupMonitors.load(store, group, generation).all().stream()
        .filter(monitor -> levels.contains(monitor.level()))
        .mapToDouble(GroupMonitor::labelledShare)
        .findFirst()
        .orElse(Double.NaN);
  }

  /** Counts the entry for each of the groups, by their numbers, with its weight. */
  public void add(WindowEntry entry, int[] groups, double[] weights, Grid grid) {
    serial++;
    for (int i = 0; i < groups.length; i++) {
      Journal journal = getOrCreate(groups[i] / Journal.GROUPS);
      if (journal.serial != serial) {
        journal.serial = serial;
        journal.dirty = true;
        journal.begin(entry, generation, grid, scratch);
      }
      journal.add(groups[i], weights[i]);
    }
    evictIfFull();
  }

  /** Counts the entry for one group, in full. */
  public void add(WindowEntry entry, int group, Grid grid) {
    add(entry, new int[] {group}, new double[] {1}, grid);
  }

  @Override
  public boolean isActive(int group) {
    Journal journal = find(group / Journal.GROUPS);
    boolean active = journal != null && journal.isActive(group);
    evictIfFull();
    return active;
  }

  /** Adds a closed window's row to the group's {@link RecentWindows}. */
  public void keep(int group, Diagnostics row, List<Double> levels) {
    RecentWindows.add(store, group, generation, row, levels);
  }

  /** The first block in the list, or {@link Journal#NONE}. */
  int head() {
    return head;
  }

  boolean hasSeveralBlocks() {
    return head != Journal.NONE && inChain(head).next != Journal.NONE;
  }

  int activeGroups(int block) {
    return inChain(block).activeGroups();
  }

  /** Drains a block's journal, visits its active groups' monitors, and returns the next block. */
  int drain(int block, Grid grid, Consumer<GroupMonitors> reader) {
    Journal journal = inChain(block);
    journal.dirty = true;
    journal.drain(grid, scratch);
    journal.forEachActive(generation, reader);
    evictIfFull();
    return journal.next;
  }

  /**
   * Once the first block is drained: lets the caller change its monitors, stores them, and removes
   * its journal.
   */
  void closeHead(Consumer<GroupMonitors> closer) {
    Journal journal = inChain(head);
    journal.forEachActive(generation, closer.andThen(monitors -> monitors.save(store, scratch)));
    journal.remove();
    cached.remove(head);
    firstBlock = head == 0 ? null : firstBlock;
    head = journal.next;
  }

  @Override
  public void forget(int group) {
    GroupMonitors.remove(store, group);
    RecentWindows.remove(store, group);
  }

  private Journal getOrCreate(int block) {
    Journal journal = block == 0 && firstBlock != null ? firstBlock : find(block);
    if (journal == null) {
      journal = new Journal(store, block, head);
      head = block;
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
    if (journal == null && head != Journal.NONE) {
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
      firstBlock = journal;
    }
  }

  private void evictIfFull() {
    if (footprint() > cacheBytes.getAsLong()) {
      flush();
      cached.clear();
      firstBlock = null;
    }
  }

  public void flush() {
    for (Journal journal : cached.values()) {
      if (journal.dirty) {
        journal.save(scratch);
      }
    }
  }

  public Saved save() {
    flush();
    return new Saved(head, generation);
  }

  public void restore(Saved saved) {
    head = saved.head;
    generation = saved.generation;
  }
}
