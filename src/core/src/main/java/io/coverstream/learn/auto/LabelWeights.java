package io.coverstream.learn.auto;

import io.coverstream.learn.auto.StateLayout.Shared;

/**
 * Turns the weight of a sampled label into its share of a step. Shares have a mean square of 1, so
 * steps are as noisy as without sampling, and a probability that all labels have changes nothing.
 */
final class LabelWeights {
  private static final int MEMORY = 500;

  /** A weight counts in full up to this many usual ones, or {@link #GROWTH} times a recent one. */
  private static final double USUAL_WEIGHTS = 10;

  private static final double LABELS_PER_WEIGHT = 50;
  private static final double GROWTH = 3;
  private static final double RECENT_DECAY = 0.9995;

  private LabelWeights() {}

  /** The share that the weight would have without a limit. */
  static double fullShare(double[] shared, double weight) {
    return weight / usual(shared);
  }

  /**
   * The share, limited so that one label cannot throw the threshold. A weight that recurs soon
   * counts in full.
   */
  static double share(double[] shared, double weight) {
    return fullShare(shared, trusted(shared, weight));
  }

  static void learn(double[] shared, double weight) {
    double trusted = trusted(shared, weight);
    double rate = 1 / Math.min(shared[Shared.LABELS], MEMORY);
    double mean = shared[Shared.MEAN_SQUARE_WEIGHT];
    shared[Shared.MEAN_SQUARE_WEIGHT] = flushed(mean + rate * (trusted * trusted - 1 - mean));
    shared[Shared.RECENT_WEIGHT] =
        Math.max(trusted - 1, flushed(RECENT_DECAY * shared[Shared.RECENT_WEIGHT]));
    noteLargest(shared, weight);
  }

  static void noteLargest(double[] shared, double weight) {
    shared[Shared.LARGEST_WEIGHT] = Math.max(shared[Shared.LARGEST_WEIGHT], weight - 1);
  }

  /** The largest weight so far: B in docs/auto.md. */
  static double largest(double[] shared) {
    return 1 + shared[Shared.LARGEST_WEIGHT];
  }

  private static double usual(double[] shared) {
    return Math.sqrt(1 + shared[Shared.MEAN_SQUARE_WEIGHT]);
  }

  private static double trusted(double[] shared, double weight) {
    // The first steps are large enough as they are.
    double usualWeights = Math.min(USUAL_WEIGHTS, 2 + shared[Shared.LABELS] / LABELS_PER_WEIGHT);
    return Math.min(
        weight, Math.max(usualWeights * usual(shared), GROWTH * shared[Shared.RECENT_WEIGHT]));
  }

  private static double flushed(double excess) {
    return excess < 1e-9 ? 0 : excess;
  }
}
