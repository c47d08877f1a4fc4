package io.coverstream.judge;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.diagnose.Figures;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A group's figures over its last 1,000 to 1,250 effective labels, and over all of them. Labels are
 * summed in blocks, so a revision changes the very block that counted its label, and no other.
 * Stored as:
 *
 * <pre>
 * count first, figures older, usuallyWhole revisedMisses, list of (count first, figures)
 * </pre>
 */
final class RecentLabels {
  private static final double BLOCK_LABELS = 250;
  private static final int FULL_BLOCKS = 4;
  private static final long BLOCK_BYTES = 100;

  /**
   * The labels from the one with the {@linkplain Observation#number number} {@code first} on. It
   * changes in place, since new {@link Figures} for each label would keep the collector busy.
   */
  private static final class Block {
    final long first;
    private long labels;
    private double weight;
    private double missed;
    private double squares;
    private double missedSquares;
    private double widthSum;
    private double heldAll;

    Block(long first, Figures figures) {
      this.first = first;
      set(figures);
    }

    Block(ByteReader in) {
      this(in.count(), Figures.read(in));
    }

    Figures figures() {
      return new Figures(labels, weight, missed, squares, missedSquares, widthSum, heldAll);
    }

    void set(Figures figures) {
      labels = figures.labels();
      weight = figures.weight();
      missed = figures.missed();
      squares = figures.squares();
      missedSquares = figures.missedSquares();
      widthSum = figures.widthSum();
      heldAll = figures.heldAll();
    }

    void add(Figures more) {
      set(figures().plus(more));
    }

    void write(ByteWriter out) {
      figures().write(out.count(first));
    }
  }

  /** Oldest first, and never empty. */
  private final List<Block> blocks = new ArrayList<>(1);

  private final Block older;

  /** The last two blocks. Finding them in the list would cost each label two more cache misses. */
  private Block open;

  private @Nullable Block previous;

  /** The missed weight that revisions have added to labels that were no longer recent. */
  private double revisedMisses;

  RecentLabels(long first, Figures figures) {
    older = new Block(first, Figures.NONE);
    open = new Block(first, figures);
    blocks.add(open);
  }

  void add(long number, Figures label) {
    if (open.figures().equalLabels() >= BLOCK_LABELS) {
      previous = open;
      open = new Block(number, Figures.NONE);
      blocks.add(open);
      if (blocks.size() > FULL_BLOCKS + 1) {
        older.add(blocks.remove(0).figures());
      }
    }
    open.add(label);
  }

  /** Whether the label with this number came since the counting began. */
  boolean counts(long number) {
    return number >= older.first;
  }

  /** Replaces a label that it {@link #counts}. Either side may be {@link Figures#NONE}. */
  void revise(long number, Figures before, Figures after) {
    Block counted = older;
    for (Block block : blocks) {
      counted = number >= block.first ? block : counted;
    }
    counted.set(counted.figures().plus(after).minus(before));
    revisedMisses += counted == older ? after.missed() - before.missed() : 0;
  }

  /**
   * A weight as a share of the usual one, where a heavy label counts as often as it stands for. It
   * is at most 1.
   */
  double share(double weight) {
    double weights = open.weight + (previous == null ? 0 : previous.weight);
    double squares = open.squares + (previous == null ? 0 : previous.squares);
    return squares > 0 ? Math.min(1, weight * weights / squares) : 1;
  }

  Figures recent() {
    Figures sum = Figures.NONE;
    for (Block block : blocks) {
      sum = sum.plus(block.figures());
    }
    return sum;
  }

  /** The number of the first recent label. */
  long firstRecent() {
    return blocks.get(0).first;
  }

  long heapBytes() {
    return BLOCK_BYTES * (blocks.size() + 1);
  }

  Figures all() {
    return older.figures().plus(recent());
  }

  /** {@link #all}, as they would be if no label had been revised once it was no longer recent. */
  Figures withoutLateRevisions() {
    Figures all = all();
    return Figures.ofSample(
        all.weight(),
        Math.max(0, Math.min(all.weight(), all.missed() - revisedMisses)),
        all.squares());
  }

  void write(ByteWriter out) {
    older.write(out);
    out.usuallyWhole(revisedMisses).list(blocks, Block::write);
  }

  RecentLabels(ByteReader in) {
    older = new Block(in);
    revisedMisses = in.usuallyWhole();
    blocks.addAll(in.list(Block::new));
    if (blocks.isEmpty()) {
      throw ByteReader.damaged("recent labels without a block");
    }
    open = blocks.get(blocks.size() - 1);
    previous = blocks.size() > 1 ? blocks.get(blocks.size() - 2) : null;
  }
}
