package io.coverstream.learn.auto;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.fail;
import static org.assertj.core.api.Assertions.within;

import io.coverstream.learn.Auto;
import io.coverstream.learn.Calibrator;
import io.coverstream.learn.Ticket;
import io.coverstream.learn.auto.Trial.Row;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AutoTest {
  @Test
  void firstThresholdWaitsForFiveLabels() {
    List<Double> thresholds = Synthetic.steady(1, 7).run(0.9).thresholds();

    assertThat(thresholds.subList(0, 5)).allMatch(threshold -> threshold.isNaN());
    assertThat(thresholds.subList(5, 7)).allMatch(Double::isFinite);
  }

  @ParameterizedTest
  @ValueSource(doubles = {-1e6, 1e6})
  void guessesAreServedInTheWarmUpAndChangeNothingLater(double start) {
    Trial trial = Synthetic.steady(2, 2000).under("lag100");

    Served guessing = trial.run(new Auto(0.9, start)).get(0);

    assertThat(guessing.between(0, 105).thresholds()).containsOnly(start);
    assertThat(guessing.from(105).thresholds()).isEqualTo(trial.run(0.9).from(105).thresholds());
  }

  @Test
  void badLevelOrStartIsRefusedByName() {
    assertThatThrownBy(() -> new Auto(90)).hasMessageContaining("level: 90");
    assertThatThrownBy(() -> new Auto(0.9, Double.POSITIVE_INFINITY))
        .hasMessageContaining("start: Infinity");
  }

  @Test
  void newGroupStartsFromWhatTheOthersKnow() {
    Calibrator calibrator = taught(Synthetic.steady(3, 5000));
    double known = calibrator.predict(List.of("a=2", "b=1")).threshold();

    assertThat(calibrator.predict(List.of("a=2", "b=1", "new")).threshold() / known)
        .isCloseTo(1, within(0.02));
  }

  @Test
  void newGroupOfAnOldTenantStartsLikeItsSiblings() {
    Random random = new Random(10);
    Calibrator calibrator = Calibrator.of(new Auto(0.9));
    for (int t = 0; t < 400_000; t++) {
      calibrator.learn(
          calibrator.predict(List.of("g=" + t % 2)), Math.exp(2 * random.nextGaussian()));
    }

    double truth = Math.exp(2 * 1.2816);
    assertThat(calibrator.predict(List.of("g=new")).threshold() / truth).isBetween(0.7, 1.4);
  }

  @Test
  void requestsThatAreNeverLabelledChangeNothing() {
    Calibrator calibrator = taught(Synthetic.steady(4, 500));
    byte[] before = calibrator.save();

    IntStream.range(0, 1000).forEach(t -> calibrator.predict(List.of("a=0", "b=0")));

    assertThat(calibrator.save()).isEqualTo(before);
  }

  @Test
  void thetaIsInTheScoresUnitsAndRisesWithTheGroupsScores() {
    Calibrator calibrator = taught(Synthetic.steady(5, 5000));

    // The true thresholds lie between 1.6 and 7.4.
    assertThat(calibrator.theta(0.9, "a=0")).isBetween(-6.0, -0.5);
    assertThat(calibrator.theta(0.9, "a=2")).isBetween(0.5, 6.0);
    assertThat(calibrator.theta(0.9, "unseen")).isZero();
  }

  @ParameterizedTest
  @ValueSource(doubles = {1024, 0x1p-200, 0x1p200})
  void scalingScoresAndForecastsScalesThresholdsExactly(double factor) {
    Random random = new Random(6);
    Trial trial =
        Trial.of(
                6000,
                t -> {
                  double forecast = t % 50 == 0 ? 0 : 100 * random.nextGaussian();
                  double score =
                      t % 2000 > 1500 ? 0 : t == 700 ? 1e12 : forecast * random.nextGaussian();
                  return Row.of(t, score, "g=" + t % 3).with(forecast, score);
                })
            .under("lag30");
    Trial scaled =
        new Trial(
            trial.rows().stream()
                .map(row -> row.with(factor * row.forecast(), factor * row.score()))
                .toList());

    assertThat(scaled.run(0.9).thresholds())
        .isEqualTo(
            trial.run(0.9).thresholds().stream().map(threshold -> factor * threshold).toList());
  }

  @Test
  void forecastSizeSharpensThresholds() {
    Random random = new Random(7);
    Trial hinted =
        Trial.of(
            10_000,
            t -> {
              double forecast = Math.pow(100, random.nextDouble());
              return Row.of(t, 0).with(forecast, forecast * Math.abs(random.nextGaussian()));
            });
    List<Double> truth = hinted.rows().stream().map(row -> 1.6449 * row.forecast()).toList();

    assertThat(hinted.run(0.9).from(2000).loss())
        .isLessThan(1.05 * new Served(hinted.rows(), truth, 0.9).from(2000).loss());
  }

  @ParameterizedTest
  @ValueSource(doubles = {1, 1e-3, 1e-200})
  void weightedGroupIsCoveredHoweverSmallItsWeights(double largest) {
    Random random = new Random(8);
    IntFunction<Row> row =
        t -> {
          double share = t % 4 == 0 ? random.nextDouble() : 0;
          double score = (1 + 5 * share) * Math.abs(random.nextGaussian());
          return new Row(
              share > 0 ? Map.of("soft", largest * share) : Map.of(),
              Double.NaN,
              score,
              t,
              t + 100);
        };

    assertThat(Trial.of(10_000, row).run(0.9).graded().worstGap()).isLessThan(1.5);
  }

  @Test
  void hundredsOfGroupsThatMoveAsOneDoNotOvershoot() {
    Random random = new Random(9);
    String[] groups = IntStream.range(0, 256).mapToObj(i -> "g=" + i).toArray(String[]::new);
    Trial trial =
        Trial.of(3000, t -> Row.of(t, Math.abs(random.nextGaussian()), groups)).under("lag30");
    Served truth = new Served(trial.rows(), Collections.nCopies(3000, 1.6449), 0.9).from(500);

    Served served = trial.run(0.9).from(500);

    assertThat(served.worstGap()).isLessThan(1);
    assertThat(served.loss()).isLessThan(1.25 * truth.loss());
  }

  @ParameterizedTest
  @ValueSource(doubles = {1e-9, 0.5, 0.9, 1 - 1e-9})
  void everythingStaysFiniteForScoresOfAnySize(double level) {
    double[] sizes = {0, Double.MIN_VALUE, 1e-300, 1e-100, 1, 1e100};
    for (int seed = 0; seed < 40; seed++) {
      Random random = new Random(seed);
      Calibrator calibrator = Calibrator.of(new Auto(level));
      int stay = 1 << seed % 8;
      double size = sizes[seed % sizes.length];
      for (int t = 0; t < 1000; t++) {
        size = random.nextInt(stay) == 0 ? sizes[random.nextInt(sizes.length)] : size;
        String group = "g=" + size;
        Ticket ticket = calibrator.predict(Map.of(group, 1.0, "tiny", Double.MIN_VALUE), -size);
        calibrator.learn(ticket, size * (2 * random.nextDouble() - 1));
        double sum = ticket.threshold() + calibrator.theta(level, group);
        if (t >= 5 && !Double.isFinite(sum)) {
          fail("seed %d, row %d: %s, theta %s", seed, t, ticket, calibrator.theta(level, group));
        }
      }
      assertThat(calibrator.debtBound(level, "*")).isFinite();
    }
  }

  @Test
  void layoutHasAPlaceForEachExpertAndFitsTheBudgetOfAWaitingRequest() {
    assertThat(Expert.values()).hasSize(StateLayout.EXPERTS);
    assertThat(StateLayout.Memo.LENGTH).isLessThanOrEqualTo(12);
  }

  private static Calibrator taught(Trial trial) {
    Calibrator calibrator = Calibrator.of(new Auto(0.9));
    trial.rows().forEach(row -> calibrator.learn(calibrator.predict(row.groups()), row.score()));
    return calibrator;
  }
}
