package io.coverstream.diagnose;

import io.coverstream.diagnose.Settlement.Result;

/** Settlements of requests of the usual difficulty, whose labels stand for themselves alone. */
public final class Settlements {
  public static final Settlement WARM_UP_LABEL = bare(Result.WARM_UP_LABEL);
  public static final Settlement EXPIRY = bare(Result.UNLABELLED);

  private Settlements() {}

  public static Settlement label(double threshold, double score) {
    return label(threshold, score, 0, 0, false);
  }

  public static Settlement label(
      double threshold, double score, long delayMillis, double width, boolean clipped) {
    return new Settlement(
        Result.LABEL, threshold, score, delayMillis, width, clipped, 1, false, Difficulty.USUAL);
  }

  private static Settlement bare(Result result) {
    return new Settlement(result, 0, 0, 0, 0, false, 1, false, Difficulty.USUAL);
  }
}
