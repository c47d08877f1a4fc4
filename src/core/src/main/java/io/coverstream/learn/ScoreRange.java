package io.coverstream.learn;

import io.coverstream.api.PublicApi;

/** Where the scores lie, ends included, for a learner that picks its thresholds from a grid. */
@PublicApi
public record ScoreRange(double min, double max) {
  /** The paper's range. */
  public static final ScoreRange UNIT = new ScoreRange(0, 1);

  /** Refuses a range that is empty or not finite. */
  public ScoreRange {
    Require.moderate("score range min", min);
    Require.moderate("score range max", max);
    if (min >= max) {
      throw new IllegalArgumentException("score range: min " + min + " must be below max " + max);
    }
  }

  boolean excludes(double score) {
    return score < min || score > max;
  }

  double clip(double score) {
    return Math.max(min, Math.min(max, score));
  }

  /** The score at a share of the way from min to max. Both ends are exact. */
  double at(double share) {
    return share == 1 ? max : clip(min + share * (max - min));
  }

  /** The inverse of {@link #at}, after clipping. */
  double shareOf(double score) {
    return (clip(score) - min) / (max - min);
  }

  String formatName() {
    return "[" + FormatName.of(min) + "," + FormatName.of(max) + "]";
  }
}
