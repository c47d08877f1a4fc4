package io.coverstream.diagnose;

/** The binomial tail, for counts that need not be whole. StrictMath gives equal bits anywhere. */
final class Binomial {
  private static final int MAX_TERMS = 100_000;
  private static final double STIRLING_FROM = 10;

  private Binomial() {}

  /** P(X ≥ k) in n trials of chance p. Up to the mean, which no test rejects, it gives 1. */
  static double atLeast(double k, double n, double p) {
    if (k <= n * p) {
      return 1;
    }
    // The tail is the incomplete beta function I_p(a, b). Its hypergeometric series (DLMF 8.17.8)
    // has positive terms, and above the mean they fall from the start.
    double a = k;
    double b = n - k + 1;
    double sum = 1;
    double term = 1;
    for (int i = 0; i < MAX_TERMS && term > 1e-12 * sum; i++) {
      term *= p * (a + b + i) / (a + 1 + i);
      sum += term;
    }
    double logFirst =
        a * StrictMath.log(p)
            + b * StrictMath.log1p(-p)
            + logGamma(a + b)
            - logGamma(a + 1)
            - logGamma(b);
    return Math.min(1, StrictMath.exp(logFirst) * sum);
  }

  /** Stirling's series, after Γ(x + 1) = xΓ(x) has moved x to where it is accurate. */
  private static double logGamma(double value) {
    double x = value;
    double product = 1;
    for (; x < STIRLING_FROM; x++) {
      product *= x;
    }
    double inverseSquare = 1 / (x * x);
    double series = (1.0 / 12 - (1.0 / 360 - inverseSquare / 1260) * inverseSquare) / x;
    return (x - 0.5) * StrictMath.log(x)
        - x
        + series
        + StrictMath.log(Math.sqrt(2 * Math.PI) / product);
  }
}
