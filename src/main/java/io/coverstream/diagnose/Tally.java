package io.coverstream.diagnose;

import static io.coverstream.diagnose.Histogram.LABEL_SIZE;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Coverage, loss, regret and calibration of one group's labelled requests at one level.
 *
 * <p>Space depends on how much of the grid the thresholds and scores reach, not on how many there
 * are. Results may be read at any time. Not safe for use by several threads, even for reading.
 */
public final class Tally {
  /** The requests whose threshold was nearest to one grid point. */
  public record Bucket(double point, double weight, double coveredWeight) {}

  private record Folded(Histogram histogram, Repeats repeats) {}

  private static final int MIN_BATCH = 32;
  private static final int CELLS_PER_BATCHED_LABEL = 16;

  private final double level;
  private final Grid grid;

  // With many tallies, the histogram is never in the CPU's cache. So labels wait here, and one
  // visit to it serves a batch.
  private double[] batch = new double[2 * LABEL_SIZE];
  private int batched;
  private @Nullable Folded folded;

  /** Starts with no labels. The level is the coverage aimed at, between 0 and 1. */
  public Tally(double level, Grid grid) {
    this.level = checkLevel(level);
    this.grid = grid;
  }

  static double checkLevel(double level) {
    if (!(level > 0 && level < 1)) {
      throw new IllegalArgumentException("level " + level + " is not between 0 and 1");
    }
    return level;
  }

  /**
   * Adds a labelled request, which is covered if threshold ≥ score.
   *
   * @param threshold the one that was served; finite, like the score
   * @param weight the request's weight in the group, from 0 to 1
   */
  public void add(double threshold, double score, double weight) {
    if (!(Double.isFinite(threshold) && Double.isFinite(score) && weight >= 0 && weight <= 1)) {
      throw new IllegalArgumentException(
          "threshold %s and score %s must be finite, and weight %s from 0 to 1"
              .formatted(threshold, score, weight));
    }
    if (batched * LABEL_SIZE == batch.length) {
      makeRoom();
    }
    int at = batched++ * LABEL_SIZE;
    batch[at] = threshold;
    batch[at + 1] = score;
    batch[at + 2] = weight;
  }

  /** A batch grows with the histogram, so that a label's share of the merge stays constant. */
  private void makeRoom() {
    int cells = folded == null ? 0 : folded.histogram().cellCount();
    int limit = Math.max(MIN_BATCH, Integer.highestOneBit(cells / CELLS_PER_BATCHED_LABEL));
    if (batched < limit) {
      batch = Arrays.copyOf(batch, Math.min(limit, 4 * batched) * LABEL_SIZE);
    } else {
      fold();
    }
  }

  private Folded fold() {
    if (folded == null) {
      folded = new Folded(new Histogram(level, grid), new Repeats());
    }
    if (batched > 0) {
      folded.histogram().addAll(batch, batched);
      for (int at = 0; at < batched * LABEL_SIZE; at += LABEL_SIZE) {
        folded.repeats().add(batch[at + 1], batch[at] < batch[at + 1]);
      }
      batched = 0;
    }
    return folded;
  }

  Histogram histogram() {
    return fold().histogram();
  }

  Repeats repeats() {
    return fold().repeats();
  }

  Evidence evidence() {
    return histogram().evidence(0, histogram().bucketCount());
  }

  /** How many requests were added. */
  public long labelled() {
    return batched + (folded == null ? 0 : folded.repeats().count());
  }

  /** Their weight, T in the paper. */
  public double weight() {
    return evidence().weight();
  }

  /** The weight of those that were covered. */
  public double coveredWeight() {
    Evidence all = evidence();
    return all.weight() - all.missed();
  }

  /** The weighted sum of their pinball losses. */
  public double pinballLossSum() {
    return histogram().loss();
  }

  /** Coverage and its interval. A tally is its own total, and knows of no unlabelled request. */
  public Diagnosis.Coverage coverage() {
    Evidence all = evidence();
    return all.weight() > 0
        ? new Diagnosis.Coverage(
            all.coverage(), all.low(), all.high(), all.weight(), all.coverage(), null)
        : new Diagnosis.Coverage(null, null, null, 0, null, null);
  }

  /** Loss and regrets per unit of weight; null without weight. */
  public Diagnosis.@Nullable Regret regret() {
    return weight() > 0 ? histogram().regret() : null;
  }

  /** The buckets that hold a request, by rising grid point. */
  public List<Bucket> buckets() {
    Histogram histogram = histogram();
    List<Bucket> buckets = new ArrayList<>();
    for (int i = 0; i < histogram.bucketCount(); i++) {
      Evidence bucket = histogram.evidence(i);
      buckets.add(
          new Bucket(histogram.point(i), bucket.weight(), bucket.weight() - bucket.missed()));
    }
    return Collections.unmodifiableList(buckets);
  }

  /** |coverage − level| within buckets; null without weight. */
  public Diagnosis.@Nullable Calibration calibration() {
    Histogram histogram = histogram();
    Double worst = null;
    Double worstThreshold = null;
    double errorSum = 0;
    for (int i = 0; i < histogram.bucketCount(); i++) {
      Evidence bucket = histogram.evidence(i);
      double error = bucket.weight() > 0 ? Math.abs(bucket.coverage() - level) : 0;
      errorSum += bucket.weight() * error;
      if (CoverageCheck.isEnough(bucket, level) && (worst == null || error > worst)) {
        worst = error;
        worstThreshold = histogram.point(i);
      }
    }
    double weight = weight();
    return weight > 0 ? new Diagnosis.Calibration(worst, worstThreshold, errorSum / weight) : null;
  }

  /**
   * Judges all the labels as one window.
   *
   * @param groups how many tallies are judged together; they share one allowance of false alarms
   */
  public Diagnosis.Verdict verdict(int groups) {
    return new CoverageCheck(level, groups, this, History.NONE).ofWholeRun().verdict(0);
  }

  int maxBytes() {
    return Stored.FIELD_BYTES * (2 + batched * LABEL_SIZE)
        + (folded == null ? 0 : folded.histogram().maxBytes() + Repeats.MAX_BYTES);
  }

  /** Leaves the batch unfolded, so that writing changes nothing. */
  void write(ByteBuffer out) {
    Stored.putCount(out, batched);
    for (int i = 0; i < batched * LABEL_SIZE; i++) {
      Stored.putNumber(out, batch[i]);
    }
    Stored.putCount(out, folded == null ? 0 : 1);
    if (folded != null) {
      folded.histogram().write(out);
      folded.repeats().write(out);
    }
  }

  static Tally read(ByteBuffer in, double level, Grid grid) {
    Tally tally = new Tally(level, grid);
    int batched = Stored.getCount(in, in.remaining() / LABEL_SIZE);
    double[] batch = new double[(batched + 1) * LABEL_SIZE];
    for (int i = 0; i < batched * LABEL_SIZE; i++) {
      batch[i] = Stored.getNumber(in);
    }
    if (Stored.getCount(in, 1) == 1) {
      Folded folded = tally.fold();
      folded.histogram().read(in);
      folded.repeats().read(in);
    }
    tally.batch = batch;
    tally.batched = batched;
    return tally;
  }
}
