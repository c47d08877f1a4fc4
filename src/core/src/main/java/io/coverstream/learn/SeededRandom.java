package io.coverstream.learn;

/**
 * Seeded random numbers whose only state is a counter in a learner's shared array, so that a
 * restore repeats them. The n-th draw is the n-th output of SplitMix64.
 */
final class SeededRandom {
  /** The counter's place in the shared array. */
  static final int COUNTER = 0;

  private static final long GOLDEN_GAMMA = 0x9e3779b97f4a7c15L;

  private final long origin;

  /** Levels that share a seed still draw independently. */
  SeededRandom(long seed, double level) {
    origin = mix(mix(seed) + Double.doubleToLongBits(level));
  }

  /** Uniform in [0, 1). */
  double next(double[] shared) {
    long count = (long) ++shared[COUNTER];
    return (mix(origin + count * GOLDEN_GAMMA) >>> 11) * 0x1p-53;
  }

  private static long mix(long bits) {
    long z = (bits ^ (bits >>> 30)) * 0xbf58476d1ce4e5b9L;
    z = (z ^ (z >>> 27)) * 0x94d049bb133111ebL;
    return z ^ (z >>> 31);
  }
}
