package io.coverstream.learn;

import io.coverstream.learn.AutoLayout.Shared;

/**
 * One belief about how the scores move. Each is GCACI in a unit of its own: its opinion is that
 * unit times the sum of the groups' terms.
 */
enum AutoExpert {
  /** Nothing moves, and groups add to the score. This is GCACI itself, with a shrinking step. */
  ADDITIVE(Shared.FIXED_PLAIN_SIZE, 0, Steps.LEAST, Steps.LEAST),
  /** Nothing moves, and groups multiply the score. */
  STEADY(Shared.SLOW_SIZE, AutoScales.SLOW, Steps.LEAST, Steps.LEAST),
  /** The groups drift apart. */
  DRIFTING_GROUPS(Shared.SLOW_SIZE, AutoScales.SLOW, 0.01, 0.005),
  /** The quantile moves in ways that the size does not show. */
  DRIFTING_QUANTILE(Shared.SLOW_SIZE, AutoScales.SLOW, 0.05, Steps.LEAST),
  /** The size wanders. */
  WANDERING(Shared.SIZE, AutoScales.USUAL, Steps.LEAST, Steps.LEAST),
  /** The size wanders, and groups are noise. */
  WANDERING_ALIKE(Shared.PLAIN_SIZE, AutoScales.USUAL, Steps.LEAST, 0),
  /** Each score is much like the last. */
  QUICK(Shared.QUICK_SIZE, AutoScales.QUICK, Steps.LEAST, Steps.LEAST),
  /** Each score is much like the last, and groups are noise. */
  QUICK_ALIKE(Shared.QUICK_PLAIN_SIZE, AutoScales.QUICK, Steps.LEAST, 0),
  /** {@link #QUICK}, plus as much as that usually moves while a label is on its way. */
  TRENDING(Shared.QUICK_SIZE, AutoScales.QUICK, Steps.LEAST, Steps.LEAST);

  /** Where its size is in the shared array. */
  final int sizeAt;

  /** The smallest step of the all-rows group; a step of 1 would fix a wrong coverage at once. */
  final double overallStep;

  /** The smallest step of the other groups, or 0 if they have no terms. */
  final double groupStep;

  /** One over the number of labels that it remembers. */
  final double pace;

  /** Whether its unit is multiplied by the request's shape. */
  final boolean shaped;

  /** Whether its size is a slow one. */
  final boolean slow;

  AutoExpert(int sizeAt, double sizeRate, double overallStep, double groupStep) {
    this.sizeAt = sizeAt;
    this.overallStep = overallStep;
    this.groupStep = groupStep;
    pace = Math.max(sizeRate, overallStep);
    shaped = sizeAt == Shared.SLOW_SIZE || sizeAt == Shared.SIZE || sizeAt == Shared.QUICK_SIZE;
    slow = pace < AutoScales.USUAL;
  }

  double unit(AutoRequest request) {
    return request.shared[sizeAt] * (shaped ? request.shape : 1);
  }

  private static final class Steps {
    static final double LEAST = 0.0003;
  }
}
