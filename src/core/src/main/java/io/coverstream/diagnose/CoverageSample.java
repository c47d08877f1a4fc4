package io.coverstream.diagnose;

/**
 * The sufficient statistics of weighted labels for a test of their coverage.
 *
 * @param missed the weight that was not covered
 * @param squares the sum of the squared weights
 */
record CoverageSample(double weight, double missed, double squares) {
  static final CoverageSample NONE = new CoverageSample(0, 0, 0);

  private static final double Z_95 = 1.959963984540054;

  CoverageSample plus(CoverageSample other) {
    return new CoverageSample(
        weight + other.weight, missed + other.missed, squares + other.squares);
  }

  /** Returns a sample with the same coverage and a share of the size. */
  CoverageSample scaled(double share) {
    return new CoverageSample(weight * share, missed * share, squares * share);
  }

  CoverageSample withVarianceTimes(double factor) {
    return new CoverageSample(weight, missed, squares * factor);
  }

  CoverageSample withCoverage(double coverage) {
    return new CoverageSample(weight, weight * (1 - coverage), squares);
  }

  /** Kish's effective sample size: the number of labels where all weigh the same. */
  double size() {
    return squares > 0 ? weight / squares * weight : 0;
  }

  /** The covered share of the weight; NaN if there is no weight. */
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
