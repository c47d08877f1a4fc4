package io.coverstream.diagnose;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SmoothnessTest {
  @Test
  void theEstimateEqualsASlidingCount() {
    Random random = new Random(1);
    for (int trial = 0; trial < 100; trial++) {
      // Sixty-fourths are exact, and steps of half that visit every distinct interval.
      double[] scores = random.ints(1 + trial, 0, 65).mapToDouble(i -> i / 64.0).toArray();
      int r = 1 << (trial % 4);
      double least = 1;
      double most = 0;
      for (int step = 0; step <= 128 - 128 / r; step++) {
        double from = step / 128.0;
        long inside = Arrays.stream(scores).filter(s -> s >= from && s <= from + 1.0 / r).count();
        least = Math.min(least, (double) inside / scores.length);
        most = Math.max(most, (double) inside / scores.length);
      }
      assertThat(Smoothness.of(scores, r)).isEqualTo(new Smoothness(least, most, r));
    }
  }

  @Test
  void aTranscriptIsAsSmoothAsItsRoughestBucket() {
    double[] thresholds = {0.2, 0.2, 0.21, 0.19, 0.8, 0.8, 0.8, 0.8};
    double[] scores = {0.1, 0.35, 0.65, 0.9, 0.1, 0.2, 0.3, 0.75};
    assertThat(Smoothness.withinBuckets(thresholds, scores, Grid.parse("uniform:10"), 2))
        .isEqualTo(new Smoothness(0.25, 0.75, 2));
  }

  @Test
  void conversionsGiveTheValuesWorkedOutByFormula() {
    Smoothness smooth = new Smoothness(0.005, 0.02, 100);
    assertThat(smooth.coverageErrorFromSwapRegret(25, 10_000, 40))
        .isCloseTo(0.01 + 0.05 + 2 * 0.1, within(1e-12));
    assertThat(smooth.swapRegretFromCoverageError(0.1, 1000)).isCloseTo(80, within(1e-9));
    // This chance makes ε = 2,000.
    assertThat(smooth.coverageErrorFromExternalRegret(500, 1e6, 4 * Math.exp(-2)))
        .isCloseTo(2 * 0.1 + 0.002, within(1e-12));
  }

  @Test
  void tiedScoresPromiseNothing() {
    Smoothness tied = Smoothness.of(new double[] {0.5, 0.5}, 10);
    assertThat(tied.coverageErrorFromSwapRegret(0, 2, 10)).isInfinite();
    assertThat(tied.swapRegretFromCoverageError(0, 2)).isInfinite();
  }

  @ParameterizedTest
  @ValueSource(doubles = {-0.1, 1.1, Double.NaN})
  void scoresOutsideTheUnitIntervalAreRefused(double score) {
    assertThatThrownBy(() -> Smoothness.of(new double[] {0.5, score}, 10))
        .hasMessageContaining("from 0 to 1");
  }
}
