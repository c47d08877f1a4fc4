package io.coverstream.benchmark.scenario;

import java.util.Arrays;

/** The latencies of one round. */
record Percentiles(double p50Millis, double p99Millis, double p999Millis, double maxMillis) {
  /** Sorts the array. */
  static Percentiles of(float[] millis) {
    Arrays.sort(millis);
    return new Percentiles(
        quantile(millis, 0.5),
        quantile(millis, 0.99),
        quantile(millis, 0.999),
        quantile(millis, 1));
  }

  private static double quantile(float[] sorted, double share) {
    return sorted[(int) Math.ceil(share * sorted.length) - 1];
  }
}
