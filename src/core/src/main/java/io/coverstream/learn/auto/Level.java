package io.coverstream.learn.auto;

/**
 * The level q, and what follows from it alone.
 *
 * @param inverseDensity one over the scores' density at the quantile, in spreads. It converts an
 *     error in coverage to a move of the threshold. For normal and exponential scores and levels
 *     from 0.5 to 0.99, 1.5 / √(q(1 − q)) is within a factor of two of it.
 */
record Level(double q, double inverseDensity) {
  Level(double q) {
    this(q, 1.5 / Math.sqrt(q * (1 - q)));
  }

  /** Returns q − covered, which is the negative gradient of the pinball loss. */
  double shortfall(double threshold, double score) {
    return threshold >= score ? q - 1 : q;
  }

  double pinball(double threshold, double score) {
    return (score - threshold) * shortfall(threshold, score);
  }
}
