package io.coverstream.tenant.model;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import org.jspecify.annotations.Nullable;

/**
 * A group's coverage at one level over its recent labels, which is known long before a window
 * closes. Each label makes the earlier ones count a little less. Stored as:
 *
 * <pre>
 * level, count generation, 4 numbers (Σ w, Σ w missed, Σ w², Σ w width), signed lastLabel,
 * flag failing, and if so: signed since
 * </pre>
 */
public final class RunningCoverage {
  /** It remembers about this many of the rarer outcome, and at least so many labels. */
  private static final double OUTCOMES = 50;

  private static final double LEAST_MEMORY = 500;

  // A test is made at every label, so these are far smaller than the rates that they lead to.
  private static final double FALSE_ALARMS = 1e-4;
  private static final double FALSE_WARNINGS = 0.05;

  private static final long NOT_FAILING = Long.MIN_VALUE;

  public final double level;

  /** The tenant's generation of totals. The labels of an earlier one say nothing of this one. */
  public final int generation;

  private double weight;
  private double missed;
  private double squares;
  private double widthSum;
  private long lastLabel;
  private long failingSince = NOT_FAILING;

  RunningCoverage(double level, int generation) {
    this.level = level;
    this.generation = generation;
  }

  /**
   * Counts a label. A negative weight takes one back.
   *
   * @param groups how many the tenant has; they share one allowance of false alarms
   */
  public void add(double labelWeight, boolean covered, double width, long now, int groups) {
    double memory = Math.max(LEAST_MEMORY, OUTCOMES / Math.min(level, 1 - level));
    double kept = labelWeight > 0 ? 1 - 1 / memory : 1;
    weight = Math.max(0, kept * weight + labelWeight);
    missed = Math.max(0, Math.min(weight, kept * missed + (covered ? 0 : labelWeight)));
    // Taking a label back leaves the squares, so the rest are never worth more than they were.
    squares = kept * kept * squares + (labelWeight > 0 ? labelWeight * labelWeight : 0);
    widthSum = weight == 0 ? 0 : kept * widthSum + labelWeight * width;
    lastLabel = now;
    double evidence = evidence(LowCoverage.allowedMisses(level));
    // It takes twice the evidence to start failing as to go on, so that the status does not flap.
    if (evidence == 0
        || evidence
            < LowCoverage.needed(groups, FALSE_ALARMS) / (failingSince == NOT_FAILING ? 1 : 2)) {
      failingSince = NOT_FAILING;
    } else if (failingSince == NOT_FAILING) {
      failingSince = now;
    }
  }

  private double evidence(double allowed) {
    return LowCoverage.evidence(missed / weight, labels(), allowed);
  }

  /** How many labels of equal weight the figures are worth. */
  public double labels() {
    return weight > 0 && squares > 0 ? weight / squares * weight : 0;
  }

  public @Nullable Double coverage() {
    return weight > 0 ? 1 - missed / weight : null;
  }

  public @Nullable Double width() {
    return weight > 0 ? widthSum / weight : null;
  }

  public long lastLabel() {
    return lastLabel;
  }

  /** Since when its coverage has been too low to be chance, or null. */
  public @Nullable Long failingSince() {
    return failingSince == NOT_FAILING ? null : failingSince;
  }

  /** Whether its coverage is lower than chance would often make it. */
  public boolean isLow(int groups) {
    return missed > weight * LowCoverage.allowedMisses(level)
        && evidence(1 - level) > LowCoverage.needed(groups, FALSE_WARNINGS);
  }

  void write(ByteWriter out) {
    out.level(level)
        .count(generation)
        .number(weight)
        .number(missed)
        .number(squares)
        .number(widthSum);
    out.signed(lastLabel).flag(failingSince != NOT_FAILING);
    if (failingSince != NOT_FAILING) {
      out.signed(failingSince);
    }
  }

  static RunningCoverage read(ByteReader in) {
    RunningCoverage running = new RunningCoverage(in.level(), in.index());
    running.weight = in.number();
    running.missed = in.number();
    running.squares = in.number();
    running.widthSum = in.number();
    running.lastLabel = in.signed();
    running.failingSince = in.flag() ? in.signed() : NOT_FAILING;
    return running;
  }
}
