package io.coverstream.learn;

/**
 * The level q, and what follows from it alone.
 *
 * @param reach how many spreads a threshold must move to change its coverage by 1: one over the
 *     density at the quantile. For normal and exponential scores and levels from 0.5 to 0.99, 1.5 /
 *     √(q(1 − q)) is within a factor of two of it.
 */
record AutoLevel(double q, double reach) {
  AutoLevel(double q) {
    this(q, 1.5 / Math.sqrt(q * (1 - q)));
  }

  /** q − covered. */
  double shortfall(double threshold, double score) {
    return threshold >= score ? q - 1 : q;
  }

  double pinball(double threshold, double score) {
    return (score - threshold) * shortfall(threshold, score);
  }

  /** The chance of the rarer outcome, and so the fastest rate at which any debt can be repaid. */
  double tail() {
    return Math.min(q, 1 - q);
  }
}
