package io.coverstream.learn;

import org.jspecify.annotations.Nullable;

/**
 * What a {@link Learner} learns from one request.
 *
 * @param served the threshold that the caller received, NaN for none. Covered means served ≥ score.
 * @param score finite, at most 1e100 in size
 * @param weight how many requests the label stands for: 1 over the chance that its request would
 *     get one
 */
public record Label(double served, double score, double weight) {

  /** Revises a label of a learner whose state is a sum over its labels. */
  static void replace(
      Learner learner,
      Memory memory,
      double[] memo,
      @Nullable Label before,
      @Nullable Label after) {
    if (before != null) {
      learner.learn(memory, memo, new Label(before.served, before.score, -before.weight));
    }
    if (after != null) {
      learner.learn(memory, memo, after);
    }
  }

  /** The weight as a whole number. The score's bits decide the rounding, so that it has no bias. */
  long repeats() {
    long hash =
        (Double.doubleToLongBits(score) ^ Long.rotateLeft(Double.doubleToLongBits(served), 32))
            * 0x9E3779B97F4A7C15L;
    hash = (hash ^ (hash >>> 32)) * 0x9E3779B97F4A7C15L;
    return (long) weight + ((hash >>> 11) * 0x1p-53 < weight % 1 ? 1 : 0);
  }
}
