package io.coverstream.learn.auto;

/**
 * A robust running mean of values that are not negative. One outlier hardly moves it, yet it
 * follows a lasting jump of any height within a few dozen values. It takes {@link #SLOTS} places of
 * an array, of which the first is the mean.
 */
final class RunningScale {
  static final int SLOTS = 3;

  /** No value counts for more than this many times the mean. */
  static final double CLIP = 8;

  // The length of the current run of outliers, negative for low ones, and its mildest value.
  private static final int RUN = 1;
  private static final int RUN_NEAREST = 2;

  // Skewed values are mostly far below their mean, so a run of small ones is the weaker evidence.
  private static final int HIGH_RUN = 32;
  private static final int LOW_RUN = -64;

  private RunningScale() {}

  static void add(double[] state, int at, double value, double rate) {
    double mean = state[at];
    if (mean == 0) {
      state[at] = value;
      return;
    }
    double run = state[at + RUN];
    double nearest = state[at + RUN_NEAREST];
    if (value > CLIP * mean) {
      nearest = run > 0 ? Math.min(nearest, value) : value;
      run = Math.max(run, 0) + 1;
    } else if (value < mean / CLIP) {
      nearest = run < 0 ? Math.max(nearest, value) : value;
      run = Math.min(run, 0) - 1;
    } else {
      run = 0;
    }
    boolean jumped = (run >= HIGH_RUN || run <= LOW_RUN) && nearest > 0;
    state[at] = jumped ? nearest : mean + rate * (Math.min(value, CLIP * mean) - mean);
    state[at + RUN] = jumped ? 0 : run;
    state[at + RUN_NEAREST] = nearest;
  }
}
