package io.coverstream.learn.auto;

import io.coverstream.learn.auto.StateLayout.Shared;

/**
 * A copy of GCACI that assumes one way in which the scores move. Its prediction is its own unit, a
 * size from {@link Scales}, times the sum of the groups' terms. The order of the experts is part of
 * {@link StateLayout}.
 */
enum Expert {
  /** Nothing moves, and groups add to the score. This is GCACI itself, with a shrinking step. */
  ADDITIVE(Shared.FIXED_SIZE, 0, Step.LEAST, Step.LEAST),
  /** Nothing moves, and groups multiply the score. */
  STEADY(Shared.SLOW_SIZE, Scales.SLOW, Step.LEAST, Step.LEAST),
  /** The groups drift apart. */
  DRIFTING_GROUPS(Shared.SLOW_SIZE, Scales.SLOW, Step.SMALL, Step.SMALL / 2),
  /** The quantile moves in ways that the size does not show. */
  DRIFTING_QUANTILE(Shared.SLOW_SIZE, Scales.SLOW, Step.LARGE, Step.LEAST),
  /** The size wanders. */
  WANDERING(Shared.SIZE, Scales.MEDIUM, Step.LEAST, Step.LEAST),
  /** The size wanders, and groups make no difference. */
  WANDERING_UNGROUPED(Shared.RAW_SIZE, Scales.MEDIUM, Step.LEAST, 0),
  /** Each score is about as large as the last. */
  QUICK(Shared.QUICK_SIZE, Scales.QUICK, Step.LEAST, Step.LEAST),
  /** All scores shift together. The terms are added to a running mean of the last few. */
  SLIDING(Shared.FIXED_SIZE, Scales.QUICK, Step.SMALL, Step.LEAST),
  /** This is {@link #SLIDING} plus the distance that it usually moves during one label delay. */
  TRENDING(Shared.FIXED_SIZE, Scales.QUICK, 0, 0);

  /** Keeps a step finite where a request is far larger than the fixed size. */
  private static final double LARGEST_RATIO = 1e9;

  /** The smallest step of the all-rows group's term, or 0 if it has none. */
  final double allRowsStep;

  /** The smallest step of every other group's term, or 0 if they have none. */
  final double groupStep;

  /** One over the number of labels that the expert remembers. */
  final double forgettingRate;

  private final int sizeAt;
  private final boolean usesFactors;

  Expert(int sizeAt, double meanRate, double allRowsStep, double groupStep) {
    this.sizeAt = sizeAt;
    this.allRowsStep = allRowsStep;
    this.groupStep = groupStep;
    forgettingRate = Math.max(meanRate, allRowsStep);
    usesFactors = sizeAt != Shared.FIXED_SIZE && sizeAt != Shared.RAW_SIZE;
  }

  double unit(RequestState request) {
    return request.shared[sizeAt] * (usesFactors ? request.scaleFactor : 1);
  }

  /**
   * Returns the request's spread in this expert's unit. A slow expert takes the slow spread. The
   * medium one is widest just when misses come, so it would give misses more weight than covers.
   */
  double spread(RequestState request) {
    boolean slow = forgettingRate < Scales.MEDIUM;
    double spread = request.shared[slow ? Shared.SLOW_SPREAD : Shared.SPREAD];
    if (sizeAt != Shared.FIXED_SIZE) {
      return spread;
    }
    double size = (slow ? STEADY : WANDERING).unit(request);
    double unit = unit(request);
    return unit > 0 ? spread * Math.min(size / unit, LARGEST_RATIO) : 0;
  }

  /** A step of 1/n corrects an error in coverage in about n labels. */
  private static final class Step {
    static final double LEAST = 0.0003;
    static final double SMALL = 0.01;
    static final double LARGE = 0.05;
  }
}
