package io.coverstream.learn.auto;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AutoTiesTest {
  private static final int LENGTH = 10_000;
  private static final List<String> SCHEDULES = List.of("next", "lag100", "batch500");

  @ParameterizedTest
  @ValueSource(doubles = {0, 3.7, -2, 1e100})
  void constantScoreIsServedItself(double score) {
    for (String schedule : SCHEDULES) {
      Served served = Synthetic.scores(LENGTH, t -> score).under(schedule).run(0.9).from(1500);
      assertThat(Set.copyOf(served.thresholds())).as(schedule).containsExactly(score);
    }
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.01, 0.05, 0.1, 0.12, 0.3, 0.95})
  void binaryScoresAreCoveredAndNeverGetAnEmptyAnswer(double chanceOfOne) {
    Random random = new Random(21);
    for (String schedule : SCHEDULES) {
      Trial trial = Synthetic.scores(LENGTH, t -> random.nextDouble() < chanceOfOne ? 1 : 0);
      assertCoveredWithin(trial.under(schedule), 0, 2);
    }
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.05, 0.5, 2, 10})
  void smallCountsAreCoveredAndNeverGetAnEmptyAnswer(double mean) {
    Random random = new Random(22);
    for (String schedule : SCHEDULES) {
      Trial trial = Synthetic.scores(LENGTH, t -> Synthetic.poisson(random, mean));
      assertCoveredWithin(trial.under(schedule), 0, 3 * mean + 4);
    }
  }

  @Test
  void overCoverageForcedOnOneGroupIsNotTakenOutOfAnother() {
    Random random = new Random(23);
    Trial trial =
        Trial.of(
            LENGTH,
            t ->
                t % 2 == 0
                    ? Trial.Row.of(t, 0, "exact")
                    : Trial.Row.of(t, Math.abs(random.nextGaussian()), "noisy"));

    Served served = trial.run(0.9).graded();

    assertThat(served.worstGap("exact")).isCloseTo(10, within(1e-9));
    assertThat(served.worstGap("noisy")).isLessThan(1);
  }

  private static void assertCoveredWithin(Trial trial, double least, double most) {
    Served served = trial.run(0.9).from(2000);
    assertThat(served.coverage()).isGreaterThan(0.885);
    assertThat(Collections.min(served.thresholds())).isGreaterThanOrEqualTo(least);
    assertThat(Collections.max(served.thresholds())).isLessThanOrEqualTo(most);
  }
}
