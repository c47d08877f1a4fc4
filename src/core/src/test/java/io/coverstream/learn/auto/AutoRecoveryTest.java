package io.coverstream.learn.auto;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.coverstream.learn.auto.Trial.Row;
import java.util.List;
import java.util.Random;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class AutoRecoveryTest {
  private static final int AT = 5000;
  private static final int END = 14_000;

  /** What goes wrong, the row at which it is over, and how it leaves the scale. */
  enum Shock {
    SCALE_UP(AT, 100),
    SCALE_DOWN(AT, 0.01),
    SCALE_UP_HUGELY(AT, 1e50),
    SCALE_DOWN_HUGELY(AT, 1e-50),
    OUTLIER(AT, 1),
    OUTLIER_FIRST(0, 1),
    ZEROS(2 * AT, 1),
    ZEROS_FIRST(AT, 1),
    PAUSE_AND_FLOOD(2 * AT, 1);

    final int over;
    final double scale;

    Shock(int over, double scale) {
      this.over = over;
      this.scale = scale;
    }

    Trial hit(Trial calm) {
      return switch (this) {
        case SCALE_UP, SCALE_DOWN, SCALE_UP_HUGELY, SCALE_DOWN_HUGELY ->
            Synthetic.changed(calm, AT, END, score -> score * scale);
        case OUTLIER, OUTLIER_FIRST -> Synthetic.changed(calm, over, over + 1, score -> 1e12);
        case ZEROS, ZEROS_FIRST -> Synthetic.changed(calm, over - 5000, over, score -> 0);
        case PAUSE_AND_FLOOD -> Synthetic.paused(calm, over - 5000, over);
      };
    }
  }

  @ParameterizedTest
  @EnumSource
  void coverageAndLossAreBackTwoThousandLabelsAfter(Shock shock) {
    for (String schedule : List.of("next", "lag100")) {
      Trial calm = Synthetic.steady(11, END).under(schedule);
      int first = shock.over + 2000;

      Served after = shock.hit(calm).run(0.9).between(first, first + 2000);

      double undisturbed = calm.run(0.9).between(first, first + 2000).loss();
      assertThat(after.coverage()).as(schedule).isCloseTo(0.9, within(0.03));
      assertThat(after.loss() / shock.scale).as(schedule).isLessThan(1.5 * undisturbed);
    }
  }

  @ParameterizedTest
  @CsvSource({"next, 0.01", "next, 1", "next, -0.01", "lag100, 0.01", "lag100, 1", "lag100, -0.01"})
  void coverageHoldsOnARamp(String schedule, double slope) {
    Random random = new Random(12);
    assertHolds(Synthetic.scores(END, t -> 50 + slope * t + random.nextGaussian()).under(schedule));
  }

  @ParameterizedTest
  @ValueSource(strings = {"next", "lag100"})
  void coverageHoldsOnARampOfTheScale(String schedule) {
    Random random = new Random(13);
    assertHolds(
        Synthetic.scores(END, t -> (1 + t) * Math.abs(random.nextGaussian())).under(schedule));
  }

  @ParameterizedTest
  @ValueSource(strings = {"next", "lag100"})
  void coverageHoldsOnCauchyNoise(String schedule) {
    Random random = new Random(14);
    assertHolds(
        Synthetic.scores(END, t -> Math.tan(Math.PI * (random.nextDouble() - 0.5)))
            .under(schedule));
  }

  @ParameterizedTest
  @ValueSource(strings = {"next", "lag100"})
  void coverageHoldsForGroupsOfZipfSizes(String schedule) {
    assertHolds(Synthetic.zipf(15, 40_000).under(schedule));
  }

  @ParameterizedTest
  @ValueSource(strings = {"next", "lag100"})
  void coverageHoldsForGroupsAHundredfoldApart(String schedule) {
    Random random = new Random(16);
    IntFunction<Row> row =
        t -> {
          int size = random.nextInt(3);
          double score = Math.pow(100, size) * Math.abs(random.nextGaussian());
          return Row.of(t, score, "size=" + size, "other=" + random.nextInt(4));
        };
    assertHolds(Trial.of(END, row).under(schedule));
  }

  @Test
  void shocksThatKeepComingLeaveNoLastingUnderCoverage() {
    Random random = new Random(17);
    Trial trial =
        Synthetic.scores(
            60_000, t -> (t / 1000 % 2 == 0 ? 1 : 10) * Math.abs(random.nextGaussian()));

    assertThat(trial.under("lag100").run(0.9).graded().worstGap()).isLessThan(1);
  }

  /** Each group over the whole run, and all rows in each later window. */
  private static void assertHolds(Trial trial) {
    Served served = trial.run(0.9);
    assertThat(served.graded().worstGap()).isLessThan(2);
    for (int first = 2000; first < trial.rows().size(); first += 2000) {
      assertThat(served.between(first, first + 2000).coverage())
          .as("from row %d", first)
          .isCloseTo(0.9, within(0.03));
    }
  }
}
