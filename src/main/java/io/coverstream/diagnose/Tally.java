package io.coverstream.diagnose;

import java.nio.ByteBuffer;
import java.util.ArrayList;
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

  private final double level;
  private final Histogram histogram;
  private final RunsAndTies runsAndTies = new RunsAndTies();

  /** Starts with no labels. The level is the coverage aimed at, between 0 and 1. */
  public Tally(double level, Grid grid) {
    this.level = checkLevel(level);
    histogram = new Histogram(level, grid);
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
    histogram.add(threshold, score, weight);
    runsAndTies.add(score, threshold < score);
  }

  Histogram histogram() {
    return histogram.sorted();
  }

  RunsAndTies runsAndTies() {
    return runsAndTies;
  }

  CoverageSample sample() {
    return histogram().total();
  }

  /** How many requests were added. */
  public long labelled() {
    return runsAndTies.count();
  }

  /** Their weight, T in the paper. */
  public double weight() {
    return sample().weight();
  }

  /** The weight of those that were covered. */
  public double coveredWeight() {
    CoverageSample all = sample();
    return all.weight() - all.missed();
  }

  /** The weighted sum of their pinball losses. */
  public double pinballLossSum() {
    return histogram().loss();
  }

  /** Coverage and its interval. The totals are the same figures; the unlabelled share is null. */
  public Diagnosis.Coverage coverage() {
    CoverageSample all = sample();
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
    Histogram sorted = histogram();
    List<Bucket> buckets = new ArrayList<>();
    for (int i = 0; i < sorted.bucketCount(); i++) {
      CoverageSample bucket = sorted.sample(i);
      buckets.add(new Bucket(sorted.point(i), bucket.weight(), bucket.weight() - bucket.missed()));
    }
    return Collections.unmodifiableList(buckets);
  }

  /** |coverage − level| within buckets; null without weight. */
  public Diagnosis.@Nullable Calibration calibration() {
    Histogram sorted = histogram();
    Double worst = null;
    Double worstThreshold = null;
    double errorSum = 0;
    for (int i = 0; i < sorted.bucketCount(); i++) {
      CoverageSample bucket = sorted.sample(i);
      double error = bucket.weight() > 0 ? Math.abs(bucket.coverage() - level) : 0;
      errorSum += bucket.weight() * error;
      if (CoverageCheck.isEnough(bucket, level) && (worst == null || error > worst)) {
        worst = error;
        worstThreshold = sorted.point(i);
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
    return new CoverageCheck(level, groups, this, PastWindows.NONE).ofWholeRun().verdict(0);
  }

  int maxBytes() {
    return histogram.maxBytes() + RunsAndTies.MAX_BYTES;
  }

  void write(ByteBuffer out) {
    histogram.write(out);
    runsAndTies.write(out);
  }

  static Tally read(ByteBuffer in, double level, Grid grid) {
    Tally tally = new Tally(level, grid);
    tally.histogram.read(in);
    tally.runsAndTies.read(in);
    return tally;
  }
}
