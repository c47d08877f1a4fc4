package io.coverstream.report;

import org.jspecify.annotations.Nullable;

/**
 * Two models of one tenant at one level, over the requests that they answered for the same labels.
 *
 * @param pairs how many such pairs of requests there are
 * @param intervalScore null unless both give intervals
 * @param better the model to prefer, if the difference is beyond chance
 * @param verdict the same in words
 */
public record ModelPair(
    String tenant,
    double level,
    String first,
    String second,
    long pairs,
    Difference coverage,
    @Nullable Difference width,
    @Nullable Difference intervalScore,
    @Nullable String better,
    String verdict) {

  /**
   * Each model's mean, and the 95% interval of the second's less the first's, if there are labels
   * enough for one.
   */
  public record Difference(
      double first, double second, @Nullable Double low, @Nullable Double high) {
    public double difference() {
      return second - first;
    }
  }
}
