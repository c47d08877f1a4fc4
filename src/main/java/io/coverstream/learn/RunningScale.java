package io.coverstream.learn;

/**
 * A running mean of sizes that one outlier cannot move, and that a lasting jump of any height moves
 * within a few dozen sizes. It lives in {@link #SLOTS} places of an array, the first being its
 * value.
 */
final class RunningScale {
  static final int SLOTS = 3;

  /** No size counts for more than this many times the mean. */
  static final double CLIP = 8;

  private static final int RUN = 1;
  private static final int RUN_NEAREST = 2;

  // Skewed sizes are mostly far below their mean, so a run of small ones is the weaker evidence.
  private static final int HIGH_RUN = 32;
  private static final int LOW_RUN = -64;

  private RunningScale() {}

  static void add(double[] state, int at, double size, double rate) {
    double mean = state[at];
    if (mean == 0) {
      state[at] = size;
      return;
    }
    double run = state[at + RUN];
    double nearest = state[at + RUN_NEAREST];
    if (size > CLIP * mean) {
      nearest = run > 0 ? Math.min(nearest, size) : size;
      run = Math.max(run, 0) + 1;
    } else if (size < mean / CLIP) {
      nearest = run < 0 ? Math.max(nearest, size) : size;
      run = Math.min(run, 0) - 1;
    } else {
      run = 0;
    }
    boolean jumped = (run >= HIGH_RUN || run <= LOW_RUN) && nearest > 0;
    state[at] = jumped ? nearest : mean + rate * (Math.min(size, CLIP * mean) - mean);
    state[at + RUN] = jumped ? 0 : run;
    state[at + RUN_NEAREST] = nearest;
  }
}
