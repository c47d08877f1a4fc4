package io.coverstream.backtest.sort;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A stable merge sort whose memory does not grow with its input.
 *
 * <p>Add the items from one thread, and then iterate as often as needed, from any threads. Items
 * that fit the budget never touch the disk. A failure of the disk is an {@link
 * UncheckedIOException}.
 */
public final class ExternalSorter<T> implements Iterable<T>, AutoCloseable {
  /** Each run that is being read holds a buffer of {@link SpillFile#BUFFER} bytes. */
  private static final int MAX_OPEN_RUNS = 256;

  /** The list's reference to an item, its room to grow, and the sort's scratch space. */
  private static final int SLOT_BYTES = 16;

  private final Comparator<? super T> order;
  private final SpillCodec<T> codec;
  private final long memoryBytes;
  private final Path directory;
  private final int maxOpenRuns;

  private List<T> held = new ArrayList<>();
  private long heldBytes;
  private long size;
  private @Nullable SpillFile<T> spilled;
  private Phase phase = Phase.ADDING;

  private enum Phase {
    ADDING,
    FINISHED,
    CLOSED
  }

  /** A sorter that spills to {@code java.io.tmpdir}. */
  public ExternalSorter(Comparator<? super T> order, SpillCodec<T> codec, long memoryBytes) {
    this(order, codec, memoryBytes, Path.of(System.getProperty("java.io.tmpdir")), MAX_OPEN_RUNS);
  }

  ExternalSorter(
      Comparator<? super T> order,
      SpillCodec<T> codec,
      long memoryBytes,
      Path directory,
      int maxOpenRuns) {
    this.order = order;
    this.codec = codec;
    this.memoryBytes = memoryBytes;
    this.directory = directory;
    this.maxOpenRuns = maxOpenRuns;
  }

  public void add(T item) {
    require(Phase.ADDING);
    held.add(item);
    size++;
    heldBytes += codec.heapBytes(item) + SLOT_BYTES;
    if (heldBytes > memoryBytes) {
      spill();
    }
  }

  /** How many items were added. */
  public long size() {
    return size;
  }

  /**
   * Ends the input, and gives the items in order; equal ones in the order in which they were added.
   */
  @Override
  public synchronized Iterator<T> iterator() {
    if (phase == Phase.ADDING) {
      finish();
    }
    require(Phase.FINISHED);
    return spilled == null
        ? Collections.unmodifiableList(held).iterator()
        : new MergingIterator<>(spilled.read(0, spilled.runs()), order);
  }

  /** A sorter that has spilled gives its memory back here. */
  private void finish() {
    if (spilled == null) {
      held.sort(order);
    } else {
      spill();
      while (requireNonNull(spilled).runs() > maxOpenRuns) {
        mergeNeighbours(spilled);
      }
    }
    phase = Phase.FINISHED;
  }

  @Override
  public void close() {
    phase = Phase.CLOSED;
    held = List.of();
    if (spilled != null) {
      spilled.close();
    }
  }

  private void spill() {
    if (spilled == null) {
      spilled = new SpillFile<>(directory, codec);
    }
    held.sort(order);
    spilled.append(held.iterator());
    held = new ArrayList<>();
    heldBytes = 0;
  }

  /** Only neighbouring runs are merged, which keeps the sort stable. */
  private void mergeNeighbours(SpillFile<T> shorter) {
    try (shorter) {
      SpillFile<T> longer = new SpillFile<>(directory, codec);
      spilled = longer;
      for (int from = 0; from < shorter.runs(); from += maxOpenRuns) {
        int to = Math.min(from + maxOpenRuns, shorter.runs());
        longer.append(new MergingIterator<>(shorter.read(from, to), order));
      }
    }
  }

  private void require(Phase wanted) {
    if (phase != wanted) {
      throw new IllegalStateException("the sorter is " + phase + ", and must be " + wanted);
    }
  }
}
