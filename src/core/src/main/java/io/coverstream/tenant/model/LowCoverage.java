package io.coverstream.tenant.model;

/** The test of running sums for too many misses. It is cheap enough to be made at every label. */
final class LowCoverage {
  /**
   * Coverage is low if it is this far below the level, or half of the allowed misses if that is
   * less.
   */
  private static final double TOLERANCE = 0.02;

  /** Misses come in runs, so a label is counted as this part of an independent one. */
  private static final double INDEPENDENCE = 0.5;

  private LowCoverage() {}

  /** The share of misses beyond which coverage is low. */
  static double allowedMisses(double level) {
    return 1 - level + Math.min(TOLERANCE, (1 - level) / 2);
  }

  /**
   * By Chernoff's bound, the chance of so many misses at the allowed rate is at most e to the minus
   * this.
   */
  static double evidence(double missedShare, double labels, double allowed) {
    double missed = Math.min(Math.nextDown(1.0), missedShare);
    return missed > allowed
        ? INDEPENDENCE
            * labels
            * (missed * StrictMath.log(missed / allowed)
                + (1 - missed) * StrictMath.log((1 - missed) / (1 - allowed)))
        : 0;
  }

  /** The evidence at which any of so many tests has this chance of a false alarm. */
  static double needed(int tests, double chance) {
    return StrictMath.log(Math.max(1, tests) / chance);
  }
}
