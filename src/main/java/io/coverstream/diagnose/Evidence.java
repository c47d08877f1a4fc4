package io.coverstream.diagnose;

/**
 * Weighted labels, as far as a test of their coverage needs them.
 *
 * @param missed the weight that was not covered
 * @param squares the sum of the squared weights
 */
record Evidence(double weight, double missed, double squares) {
  static final Evidence NONE = new Evidence(0, 0, 0);

  private static final double Z_95 = 1.959963984540054;

  Evidence plus(Evidence other) {
    return new Evidence(weight + other.weight, missed + other.missed, squares + other.squares);
  }

  /** The same coverage from a share of the labels. */
  Evidence thinned(double share) {
    return new Evidence(weight * share, missed * share, squares * share);
  }

  Evidence withCoverage(double coverage) {
    return new Evidence(weight, weight * (1 - coverage), squares);
  }

  /** Kish's effective sample size: the number of labels where all weigh the same. */
  double size() {
    return squares > 0 ? weight / squares * weight : 0;
  }

  /** NaN without weight. */
  double coverage() {
    return (weight - missed) / weight;
  }

  /** The chance of coverage this low or lower, from independent labels with the given coverage. */
  double chanceOfSoFew(double coverage) {
    return size() > 0 ? Binomial.atLeast(size() * (missed / weight), size(), 1 - coverage) : 1;
  }

  double chanceOfSoMany(double coverage) {
    return size() > 0 ? Binomial.atLeast(size() * coverage(), size(), coverage) : 1;
  }

  /** Wilson's 95% interval. */
  double low() {
    return Math.max(0, Math.min(coverage(), wilson(-Z_95)));
  }

  double high() {
    return Math.min(1, Math.max(coverage(), wilson(Z_95)));
  }

  private double wilson(double z) {
    double n = size();
    double p = coverage();
    return (n * p + z * z / 2 + z * Math.sqrt(n * p * (1 - p) + z * z / 4)) / (n + z * z);
  }
}
