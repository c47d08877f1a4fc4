package io.coverstream.learn;

import io.coverstream.learn.AutoLayout.Group;
import io.coverstream.learn.AutoLayout.Memo;
import io.coverstream.learn.AutoLayout.Shared;

/**
 * The units that {@link Auto} works in, so that no step has to know the scores' range.
 *
 * <p>A <em>size</em> is a running mean of |score| / shape, or of |score| if it is <em>plain</em>. A
 * <em>spread</em> is a running mean of the distance from the base to the score.
 */
final class AutoScales {
  static final double SLOW = 0.0005;
  static final double USUAL = 0.02;
  static final double QUICK = 0.5;

  /** A slow mean stays within this factor of the usual one, or it would take ages over a jump. */
  private static final double TETHER = 3;

  private static final double SLOW_SPREAD_RATE = 0.002;
  private static final int SERVED_SPREAD_MEMORY = 200;

  /** In sizes. A base that overshoots widens the spread, which must not feed a larger overshoot. */
  private static final double WIDEST_SPREAD = 4;

  /** A factor starts at 1, as firmly as if this many labels had said so. */
  private static final int FACTOR_PRIOR = 10;

  private static final double LEAST_FACTOR_STEP = 0.001;

  /** Where groups split the rows, only the ratios of their factors show. This centres them on 1. */
  private static final double RIDGE = 0.01;

  /** A mean surprise this far from 0 is no noise: the group has changed. */
  private static final double CHANGED = 0.7;

  private AutoScales() {}

  static void start(double[] shared, double size, double spread) {
    for (int at :
        new int[] {
          Shared.SIZE, Shared.SLOW_SIZE, Shared.QUICK_SIZE, Shared.PLAIN_SIZE, Shared.FIXED_SIZE
        }) {
      shared[at] = size;
    }
    double relative = spread > 0 && size > 0 ? Math.min(spread / size, WIDEST_SPREAD) : 1;
    shared[Shared.SPREAD] = relative;
    shared[Shared.SLOW_SPREAD] = relative;
    shared[Shared.SERVED_SPREAD] = relative * size;
  }

  /** How far this request's score is likely to lie from the base that it is served. */
  static double servedSpread(AutoRequest request) {
    return request.shared[Shared.SERVED_SPREAD] * request.shape;
  }

  /**
   * Learns two spreads: around today's base, which sizes the experts' steps, and around the base of
   * the request's own time, which also holds the cost of delay and sizes the push.
   */
  static void learnSpreads(AutoRequest request, double[] then, double[] now, double score) {
    double[] shared = request.shared;
    if (shared[Shared.SIZE] == 0) {
      start(shared, Math.abs(score) / request.shape, 0);
    }
    double size = shared[Shared.SIZE];
    if (size == 0) {
      return;
    }
    // A run of one score would shrink the spreads to nothing, and leave no step for what follows.
    boolean repeat = score == shared[Shared.LAST_SCORE];
    shared[Shared.LAST_SCORE] = score;
    double young = 1 / shared[Shared.LABELS];

    double fresh = Math.min(Math.abs(score - now[Memo.BASE]) / request.shape / size, WIDEST_SPREAD);
    if (!repeat || fresh > shared[Shared.SPREAD]) {
      RunningScale.add(shared, Shared.SPREAD, fresh, Math.max(USUAL, young));
      follow(
          shared, Shared.SLOW_SPREAD, shared[Shared.SPREAD], Math.max(SLOW_SPREAD_RATE, 4 * young));
      tether(shared, Shared.SLOW_SPREAD, Shared.SPREAD);
    }
    double spread = shared[Shared.SPREAD];
    if (Auto.wasGuess(then)) {
      shared[Shared.SERVED_SPREAD] = spread * size;
      return;
    }
    double served = Math.abs(score - then[Memo.BASE]) / then[Memo.SHAPE];
    if (!repeat || served > shared[Shared.SERVED_SPREAD]) {
      double rate = 1 / (SERVED_SPREAD_MEMORY + 4 * shared[Shared.MEAN_DELAY]);
      RunningScale.add(shared, Shared.SERVED_SPREAD, served, Math.max(rate, young));
    }
    // Labels that were in flight while the scores fell must not keep the push at the old scale.
    shared[Shared.SERVED_SPREAD] =
        Math.min(shared[Shared.SERVED_SPREAD], 2 * size * Math.max(1, spread));
  }

  /** Learns the sizes and the groups' factors. A zero says nothing of how large the others are. */
  static void learnSizes(AutoRequest request, double score) {
    double[] shared = request.shared;
    if (score == 0 || shared[Shared.SIZE] == 0) {
      return;
    }
    double plain = Math.abs(score);
    double shaped = plain / request.shape;
    double young = 1 / (++shared[Shared.NONZERO_LABELS] + AutoLayout.WARM_UP);
    double usualRate = Math.max(USUAL, young);
    double slowRate = Math.max(SLOW, young);
    double clipped = Math.min(shaped, RunningScale.CLIP * shared[Shared.SIZE]);
    // The usual size keeps a change of all scores out of the factors. It also swallows most of a
    // burst from one group, which the slow size still shows.
    learnFactors(
        request,
        0.75 * surprise(clipped, shared[Shared.SIZE], usualRate)
            + 0.25 * surprise(clipped, shared[Shared.SLOW_SIZE], slowRate));

    RunningScale.add(shared, Shared.SIZE, shaped, usualRate);
    RunningScale.add(shared, Shared.PLAIN_SIZE, plain, usualRate);
    follow(shared, Shared.SLOW_SIZE, clipped, slowRate);
    follow(shared, Shared.QUICK_SIZE, clipped, QUICK);
    tether(shared, Shared.SLOW_SIZE, Shared.SIZE);
    // The fixed size yields only where the terms built on it would take too long to follow.
    double usual = shared[Shared.PLAIN_SIZE];
    shared[Shared.FIXED_SIZE] =
        Math.max(usual / 1e6, Math.min(10 * usual, shared[Shared.FIXED_SIZE]));
  }

  /**
   * About value / mean − 1. More exactly it is the change that the value makes to the logarithm of
   * the running mean, over the rate. Those sum to nothing over time, where the plain ratio is
   * biased and would carry all old groups' factors ever further from a new group's.
   */
  private static double surprise(double value, double mean, double rate) {
    double excess = value / mean - 1;
    return excess / (1 + rate * excess / 2);
  }

  /** A gradient step of log-linear ridge regression of |score| on the groups. */
  private static void learnFactors(AutoRequest request, double surprise) {
    double others = Math.max(1, request.overlap - 1);
    double share = 1 / Math.sqrt(others);
    for (int i = 1; i < request.size; i++) {
      double[] group = request.groups[i];
      double weight = request.weights[i];
      double memory = FACTOR_PRIOR + group[Group.DELAY];
      follow(group, Group.FACTOR_BIAS, Math.min(surprise, 1), weight / (FACTOR_PRIOR + memory));
      group[Group.FACTOR_LABELS] += weight;
      if (Math.abs(group[Group.FACTOR_BIAS]) > CHANGED) {
        group[Group.FACTOR_LABELS] *= 1 - weight / memory;
      }
      double young = 0.5 * AutoRequest.decay(group[Group.FACTOR_LABELS] + FACTOR_PRIOR);
      // However many groups there are, together they take a small part of one surprise.
      double step = Math.min(Math.max(LEAST_FACTOR_STEP, young) * share, 0.125 / others);
      group[Group.LOG_FACTOR] += weight * step * (surprise - RIDGE * group[Group.LOG_FACTOR]);
    }
  }

  private static void follow(double[] state, int at, double value, double rate) {
    state[at] += rate * (value - state[at]);
  }

  private static void tether(double[] shared, int at, int leader) {
    shared[at] = Math.max(shared[leader] / TETHER, Math.min(shared[leader] * TETHER, shared[at]));
  }
}
