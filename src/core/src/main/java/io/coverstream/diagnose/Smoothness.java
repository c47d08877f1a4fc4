package io.coverstream.diagnose;

import io.coverstream.api.PublicApi;
import java.util.Arrays;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The paper's (α, ρ, r)-smoothness of scores in [0, 1], and the conversions between regret and
 * coverage that it allows.
 *
 * <p>Regrets here are sums over the requests, as in the paper: multiply a {@link Diagnosis.Regret}
 * by its weight. Applied to one group's requests, the conversions are the paper's theorems on
 * multivalid coverage. With α = 0 they promise nothing, and return infinity.
 *
 * @param alpha the least share of the scores in an interval of length 1/r
 * @param rho the largest share
 */
@PublicApi
public record Smoothness(double alpha, double rho, int r) {
  /** Checks that 0 ≤ α ≤ ρ ≤ 1 and r ≥ 1. */
  public Smoothness {
    if (!(0 <= alpha && alpha <= rho && rho <= 1 && r >= 1)) {
      throw new IllegalArgumentException(
          "smoothness (%s, %s, %s) needs 0 <= alpha <= rho <= 1 and r >= 1"
              .formatted(alpha, rho, r));
    }
  }

  /** The tightest α and ρ that hold for the scores' empirical distribution. */
  public static Smoothness of(double[] scores, int r) {
    double[] sorted = scores.clone();
    Arrays.sort(sorted);
    int n = sorted.length;
    if (n == 0 || !(sorted[0] >= 0 && sorted[n - 1] <= 1)) {
      throw new IllegalArgumentException(
          "smoothness needs at least one score, and all from 0 to 1; scale them to that range");
    }
    // A sliding interval is fullest when it starts on a score, and emptiest at 0 or just past one.
    double length = 1.0 / r;
    int least = (int) Arrays.stream(sorted).filter(score -> score <= length).count();
    int most = 0;
    int end = 0;
    for (int i = 0; i < n; i++) {
      while (end < n && sorted[end] <= sorted[i] + length) {
        end++;
      }
      most = Math.max(most, end - i);
      if (sorted[i] + length < 1) {
        least = Math.min(least, end - i - 1);
      }
    }
    return new Smoothness((double) least / n, (double) most / n, r);
  }

  /**
   * The tightest α and ρ that hold in every threshold bucket of a transcript, as the theorems on
   * swap regret assume. One bucket with few requests is enough to make α zero.
   */
  public static Smoothness withinBuckets(double[] thresholds, double[] scores, Grid grid, int r) {
    if (thresholds.length != scores.length || scores.length == 0) {
      throw new IllegalArgumentException(
          "a transcript needs one threshold for each score, and at least one; got %s and %s"
              .formatted(thresholds.length, scores.length));
    }
    return IntStream.range(0, scores.length)
        .boxed()
        .collect(Collectors.groupingBy(t -> grid.nearest(thresholds[t])))
        .values()
        .stream()
        .map(bucket -> of(bucket.stream().mapToDouble(t -> scores[t]).toArray(), r))
        .reduce((a, b) -> new Smoothness(Math.min(a.alpha, b.alpha), Math.max(a.rho, b.rho), r))
        .orElseThrow();
  }

  /**
   * Bounds the coverage error of the requests that were served one point of {@code uniform:n}: ρ/2
   * + ρr/n + ρr·√(2γ / (Tαr)). The paper's statement drops the last factor ρr, which its proof has.
   *
   * @param swapRegret γ, of the whole transcript
   * @param bucketWeight T, the weight of those requests
   */
  public double coverageErrorFromSwapRegret(double swapRegret, double bucketWeight, int n) {
    return rho / 2 + rho * r / n + coverageShift(swapRegret, bucketWeight);
  }

  /**
   * Bounds the swap regret of a transcript: Tγ²ρ / (α²r).
   *
   * @param coverageError γ, the largest over the threshold buckets
   * @param weight T, of the whole transcript
   */
  public double swapRegretFromCoverageError(double coverageError, double weight) {
    return alpha == 0
        ? Double.POSITIVE_INFINITY
        : weight * coverageError * coverageError * rho / (alpha * alpha * r);
  }

  /**
   * Bounds the marginal coverage error where scores are i.i.d. and thresholds see no context:
   * ρr·√(2(γ + ε) / (Tαr)) + ε/T, with ε = √(2T·ln(4/δ)). The first term is √(ρr) times the
   * paper's, whose proof squares M/(ρr) to M²/(ρr).
   *
   * @param externalRegret γ
   * @param requests T
   * @param failureChance δ, the chance that the bound does not hold
   */
  public double coverageErrorFromExternalRegret(
      double externalRegret, double requests, double failureChance) {
    double epsilon = Math.sqrt(2 * requests * Math.log(4 / failureChance));
    return coverageShift(externalRegret + epsilon, requests) + epsilon / requests;
  }

  /** Regret bounds a threshold's distance from the quantile, and the density is at most ρr. */
  private double coverageShift(double regret, double weight) {
    return alpha == 0 || weight == 0
        ? Double.POSITIVE_INFINITY
        : rho * r * Math.sqrt(2 * Math.max(0, regret) / (weight * alpha * r));
  }
}
