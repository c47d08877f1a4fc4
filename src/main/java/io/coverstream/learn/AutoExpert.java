package io.coverstream.learn;

import io.coverstream.learn.AutoLayout.Shared;

/**
 * One belief about how the scores move. Each is GCACI in a unit of its own: its opinion is that
 * unit times the sum of the groups' terms. Their order is part of {@link AutoLayout}.
 */
enum AutoExpert {
  /** Nothing moves, and groups add to the score. This is GCACI itself, with a shrinking step. */
  ADDITIVE(Shared.FIXED_SIZE, 0, Step.LEAST, Step.LEAST),
  /** Nothing moves, and groups multiply the score. */
  STEADY(Shared.SLOW_SIZE, AutoScales.SLOW, Step.LEAST, Step.LEAST),
  /** The groups drift apart. */
  DRIFTING_GROUPS(Shared.SLOW_SIZE, AutoScales.SLOW, Step.SMALL, Step.SMALL / 2),
  /** The quantile moves in ways that the size does not show. */
  DRIFTING_QUANTILE(Shared.SLOW_SIZE, AutoScales.SLOW, Step.LARGE, Step.LEAST),
  /** The size wanders. */
  WANDERING(Shared.SIZE, AutoScales.USUAL, Step.LEAST, Step.LEAST),
  /** The size wanders, and groups are noise. */
  WANDERING_ALIKE(Shared.PLAIN_SIZE, AutoScales.USUAL, Step.LEAST, 0),
  /** Each score is about as large as the last. */
  QUICK(Shared.QUICK_SIZE, AutoScales.QUICK, Step.LEAST, Step.LEAST),
  /** All scores slide together: its terms are added to a running mean of the last few. */
  SLIDING(Shared.FIXED_SIZE, AutoScales.QUICK, Step.SMALL, Step.LEAST),
  /** {@link #SLIDING}, plus as much as that usually moves while a label is on its way. */
  TRENDING(Shared.FIXED_SIZE, AutoScales.QUICK, 0, 0);

  /** Keeps a step finite where a request is far larger than the fixed size. */
  private static final double LARGEST_RATIO = 1e9;

  /** The smallest step of the all-rows group's term, or 0 if it has none. */
  final double overallStep;

  /** The same for each other group. */
  final double groupStep;

  /** One over the number of labels that it remembers. */
  final double pace;

  private final int sizeAt;
  private final boolean shaped;

  AutoExpert(int sizeAt, double meanRate, double overallStep, double groupStep) {
    this.sizeAt = sizeAt;
    this.overallStep = overallStep;
    this.groupStep = groupStep;
    pace = Math.max(meanRate, overallStep);
    shaped = sizeAt != Shared.FIXED_SIZE && sizeAt != Shared.PLAIN_SIZE;
  }

  double unit(AutoRequest request) {
    return request.shared[sizeAt] * (shaped ? request.shape : 1);
  }

  /**
   * The request's spread in this unit. A slow expert takes the slow spread: the usual one is widest
   * just when misses come, so it would count them for more than covers.
   */
  double spread(AutoRequest request) {
    boolean slow = pace < AutoScales.USUAL;
    double spread = request.shared[slow ? Shared.SLOW_SPREAD : Shared.SPREAD];
    if (sizeAt != Shared.FIXED_SIZE) {
      return spread;
    }
    double size = (slow ? STEADY : WANDERING).unit(request);
    double unit = unit(request);
    return unit > 0 ? spread * Math.min(size / unit, LARGEST_RATIO) : 0;
  }

  /** A step of 1/n mends a wrong coverage in about n labels. */
  private static final class Step {
    static final double LEAST = 0.0003;
    static final double SMALL = 0.01;
    static final double LARGE = 0.05;
  }
}
