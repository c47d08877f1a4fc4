package io.coverstream.learn;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class MvpTest {
  private static final int SEEDS = 12;

  /**
   * The authors' code, at three seeds, gave these ranges. Agreement means that some of our seeds
   * land in the range, and that our mean is within two standard errors of it, the error being that
   * of a mean of three runs.
   */
  @ParameterizedTest
  @CsvSource({"airfoil, 0.85, 0.86, 0, 1", "amd, 0.911, 0.914, 3, 4"})
  void agreesWithTheAuthorsCode(
      String stream, double lowCoverage, double highCoverage, int fewGroups, int manyGroups)
      throws IOException {
    RealStream real = RealStream.read(stream);
    List<Transcript> runs =
        IntStream.rangeClosed(1, SEEDS)
            .mapToObj(seed -> real.play(new Mvp(0.9, ScoreRange.UNIT, 40, seed)))
            .toList();

    assertAgrees(
        runs.stream().mapToDouble(run -> run.coverage("*")).toArray(), lowCoverage, highCoverage);
    assertAgrees(
        runs.stream().mapToDouble(Transcript::convergedGroups).toArray(), fewGroups, manyGroups);
  }

  private static void assertAgrees(double[] ours, double low, double high) {
    double mean = Arrays.stream(ours).average().orElseThrow();
    double variance = Arrays.stream(ours).map(x -> (x - mean) * (x - mean)).sum() / (SEEDS - 1);
    double margin = 2 * Math.sqrt(variance / 3);
    assertThat(mean).isBetween(low - margin, high + margin);
    assertThat(Arrays.stream(ours).boxed()).anyMatch(x -> x >= low && x <= high);
  }

  @Test
  void climbsOneBucketAfterEachMissAndEndsAtTheTop() {
    Calibrator calibrator = Calibrator.of(new Mvp(0.9, ScoreRange.UNIT, 4, 1));
    double[] thresholds = new double[6];
    for (int t = 0; t < thresholds.length; t++) {
      Ticket ticket = calibrator.predict(Set.of());
      thresholds[t] = ticket.threshold();
      calibrator.learn(ticket, 0.99);
    }

    assertThat(thresholds)
        .containsExactly(new double[] {0.25 - 1 / 4000.0, 0.25, 0.5, 0.75, 1, 1}, within(1e-12));
  }

  @ParameterizedTest
  @EnumSource(names = {"STEADY", "DRIFTING", "SWITCHING", "DODGING"})
  void coverageHoldsGivenTheGroupAndTheThreshold(Adversary adversary) {
    for (int delay : new int[] {0, 20}) {
      Transcript transcript = adversary.play(PaperLearner.MVP.at(0.9)[0], 20_000, delay, 1);

      for (String group : Adversary.GROUPS) {
        assertThat(transcript.calibrationError(group, 40)).isLessThan(0.05);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.5, 1})
  void debtBoundHoldsEvenWhereScoresAreClipped(double max) {
    for (Adversary adversary : Adversary.values()) {
      Calibrator calibrator = Calibrator.of(new Mvp(0.9, new ScoreRange(0, max), 10, 1));
      Transcript transcript = adversary.play(calibrator, 0.9, 2000, 5, 2);

      for (String group : Adversary.GROUPS) {
        assertThat(Math.abs(transcript.debt(group)))
            .isLessThanOrEqualTo(calibrator.debtBound(0.9, group) + 1e-8);
      }
    }
  }
}
