package io.coverstream.learn;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class NestingTest {
  private static final double NONE = Double.NaN;
  private static final double[] LEVELS = {0.5, 0.8, 0.9, 0.99};

  @Test
  void violatorsMeetAtTheirMeanAcrossMissingAnswers() {
    double[] thresholds = {NONE, 1, 5, NONE, 4, 0, 7, NONE};

    Nesting.project(thresholds, new double[thresholds.length]);

    assertThat(Arrays.stream(thresholds).boxed())
        .containsExactly(NONE, 1., 3., NONE, 3., 3., 7., NONE);
  }

  @Test
  void thresholdsInOrderAreNotTouched() {
    double[] thresholds = {0.3, 0.1, -0.7};

    Nesting.project(thresholds, new double[] {1e9, 1e9 + 1, 1e9 + 2});

    assertThat(thresholds).containsExactly(0.3, 0.1, -0.7);
  }

  @Test
  void resultIsTheIsotonicRegressionAndIsOrderedExactly() {
    Random random = new Random(1);
    for (int trial = 0; trial < 5000; trial++) {
      int n = 1 + random.nextInt(7);
      double spread = trial % 2 == 0 ? 0 : Math.pow(10, random.nextInt(7) - 3);
      double[] offsets = random.doubles(n).map(x -> x * spread).toArray();
      double[] thresholds = random.doubles(n, -1, 1).toArray();
      double[] sums = IntStream.range(0, n).mapToDouble(i -> thresholds[i] + offsets[i]).toArray();

      Nesting.project(thresholds, offsets);

      double[] served =
          IntStream.range(0, n).mapToDouble(i -> thresholds[i] + offsets[i]).toArray();
      assertThat(served).isSorted().containsExactly(maxMinOfMeans(sums), within(1e-9));
    }
  }

  /** The closed form of isotonic regression. */
  private static double[] maxMinOfMeans(double[] values) {
    double[] fit = new double[values.length];
    Arrays.fill(fit, Double.NEGATIVE_INFINITY);
    for (int i = 0; i < values.length; i++) {
      for (int from = 0; from <= i; from++) {
        double least = Double.POSITIVE_INFINITY;
        for (int to = i + 1; to <= values.length; to++) {
          least = Math.min(least, Arrays.stream(values, from, to).average().orElseThrow());
        }
        fit[i] = Math.max(fit[i], least);
      }
    }
    return fit;
  }

  @ParameterizedTest
  @EnumSource(names = {"GCACI", "FTRL_EUCLIDEAN", "FTRL_HYPERBOLIC"})
  void nestedGradientLearnersNeverCrossAndKeepGroupCoverage(PaperLearner kind) {
    for (Adversary adversary : Adversary.values()) {
      for (int delay : new int[] {0, 10}) {
        for (Transcript transcript : playNested(kind, adversary, delay)) {
          assertThat(transcript.worstCoverageError())
              .as("%s at %s, delay %d", adversary, transcript.level(), delay)
              .isLessThan(0.01);
        }
      }
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"MVP", "SWAP"})
  void nestingCostsGridLearnersLittleCoverageOrCalibration(PaperLearner kind) {
    for (Transcript nested : playNested(kind, Adversary.DRIFTING, 0)) {
      Transcript alone = Adversary.DRIFTING.play(kind.at(nested.level())[0], 10_000, 0, 1);

      assertThat(nested.worstCoverageError()).isLessThan(alone.worstCoverageError() + 0.02);
      assertThat(nested.calibrationError("*", 40))
          .isLessThan(alone.calibrationError("*", 40) + 0.02);
    }
  }

  /** One transcript for each level, after checking that no round's thresholds cross. */
  private static List<Transcript> playNested(PaperLearner kind, Adversary adversary, int delay) {
    Calibrator calibrator = Calibrator.of(kind.at(LEVELS));
    List<Transcript> played = adversary.playLevels(calibrator, LEVELS, 10_000, delay, 1);
    for (int i = 1; i < LEVELS.length; i++) {
      double[] lower = played.get(i - 1).thresholds();
      double[] higher = played.get(i).thresholds();
      assertThat(IntStream.range(0, lower.length).filter(t -> lower[t] > higher[t])).isEmpty();
    }
    return played;
  }
}
