package io.coverstream.diagnose;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TallyTest {
  private static final Grid LOG = Grid.parse("log");

  private record Label(double threshold, double score, double weight) {}

  @ParameterizedTest
  @ValueSource(strings = {"log", "uniform:1", "uniform:7", "uniform:40"})
  void regretsEqualADirectComputation(String grid) {
    Random random = new Random(1);
    for (int trial = 0; trial < 40; trial++) {
      double level = List.of(0.1, 0.5, 0.9, 0.99).get(trial % 4);
      List<Label> labels = new ArrayList<>();
      for (int i = random.nextInt(150); i >= 0; i--) {
        double weight = trial % 3 == 0 ? 1 : random.nextDouble();
        labels.add(new Label(draw(random, trial), draw(random, trial / 5), weight));
      }
      assertRegrets(grid, level, labels);
    }
  }

  @ParameterizedTest
  @CsvSource({"log, 1e12", "log, -1e100", "uniform:40, 1e100", "uniform:40, -1e12"})
  void oneHugeScoreLeavesRegretsExact(String grid, double outlier) {
    Random random = new Random(2);
    List<Label> labels = new ArrayList<>(List.of(new Label(0.8, outlier, 1)));
    for (int i = 0; i < 200; i++) {
      labels.add(new Label(0.75 + 0.1 * random.nextDouble(), random.nextDouble(), 1));
    }
    assertRegrets(grid, 0.9, labels);
  }

  @Test
  void theLargestDoublesGiveFiniteResults() {
    Tally tally = new Tally(0.9, LOG);
    for (int i = 0; i < 100; i++) {
      tally.add(-Double.MAX_VALUE, Double.MAX_VALUE, 1);
      tally.add(Double.MAX_VALUE, Double.MIN_VALUE, 1);
    }
    Diagnosis.Regret regret = requireNonNull(tally.regret());
    assertThat(regret.pinballLoss() + regret.external() + regret.swap()).isFinite();
    assertThat(tally.coveredWeight()).isEqualTo(100);
  }

  @Test
  void coverageHasWilsonsInterval() {
    Diagnosis.Coverage coverage = covering(81, 100, 1).coverage();
    assertThat(coverage.value()).isEqualTo(0.81);
    assertThat(coverage.low()).isCloseTo(0.7222, within(1e-4));
    assertThat(coverage.high()).isCloseTo(0.8749, within(1e-4));
  }

  @Test
  void equalSmallWeightsCountAsWholeLabels() {
    assertThat(covering(81, 100, 0.01).coverage().low()).isCloseTo(0.7222, within(1e-4));
  }

  @Test
  void calibrationNamesTheWorstWellFilledBucket() {
    Tally tally = new Tally(0.9, Grid.parse("uniform:10"));
    for (int i = 0; i < 100; i++) {
      tally.add(0.52, i < 70 ? 0 : 1, 1);
      tally.add(0.79, i < 95 ? 0 : 1, 1);
    }
    tally.add(0.1, 1, 1);

    assertThat(tally.buckets())
        .containsExactly(
            new Tally.Bucket(0.1, 1, 0),
            new Tally.Bucket(0.5, 100, 70),
            new Tally.Bucket(0.8, 100, 95));
    Diagnosis.Calibration calibration = requireNonNull(tally.calibration());
    assertThat(calibration.worst()).isCloseTo(0.2, within(1e-12));
    assertThat(calibration.worstThreshold()).isEqualTo(0.5);
    assertThat(calibration.mean()).isCloseTo((20 + 5 + 0.9) / 201, within(1e-12));
  }

  @Test
  void readingResultsMidwayChangesNone() {
    Tally read = new Tally(0.9, LOG);
    Tally unread = new Tally(0.9, LOG);
    Random random = new Random(3);
    for (int i = 0; i < 3000; i++) {
      Label label = new Label(random.nextGaussian(), random.nextGaussian(), random.nextDouble());
      read.add(label.threshold(), label.score(), label.weight());
      unread.add(label.threshold(), label.score(), label.weight());
      if (i % 7 == 0) {
        assertThat(read.weight()).isPositive();
      }
    }
    assertThat(read.regret()).isEqualTo(unread.regret());
    assertThat(read.verdict(1)).isEqualTo(unread.verdict(1));
  }

  @Test
  void withoutWeightNothingIsClaimed() {
    Tally tally = covering(1, 2, 0);
    assertThat(tally.labelled()).isEqualTo(2);
    assertThat(tally.coverage().value()).isNull();
    assertThat(tally.regret()).isNull();
    assertThat(tally.calibration()).isNull();
    assertThat(tally.verdict(1).status()).isEqualTo(Status.TOO_FEW);
  }

  @ParameterizedTest
  @CsvSource({"NaN, 1, 1", "1, Infinity, 1", "1, 1, 7", "1, 1, -1", "1, 1, NaN"})
  void aBadLabelIsRefusedAndLeavesNoTrace(double threshold, double score, double weight) {
    Tally tally = new Tally(0.9, LOG);
    assertThatThrownBy(() -> tally.add(threshold, score, weight))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("weight " + weight);
    assertThat(tally.labelled()).isZero();
  }

  private static Tally covering(int covered, int labels, double weight) {
    Tally tally = new Tally(0.9, LOG);
    for (int i = 0; i < labels; i++) {
      tally.add(1, i < covered ? 0 : 2, weight);
    }
    return tally;
  }

  private static double draw(Random random, int kind) {
    return switch (kind % 5) {
      case 0 -> random.nextDouble();
      case 1 -> random.nextGaussian();
      case 2 -> random.nextInt(41) / 40.0;
      case 3 -> random.nextInt(5) - 1;
      default -> 0.8 + 0.05 * random.nextGaussian();
    };
  }

  private static void assertRegrets(String grid, double level, List<Label> labels) {
    Tally tally = new Tally(level, Grid.parse(grid));
    labels.forEach(label -> tally.add(label.threshold(), label.score(), label.weight()));
    double[] points = points(grid);
    double weight = labels.stream().mapToDouble(Label::weight).sum();
    double loss =
        labels.stream().mapToDouble(l -> l.weight() * pinball(level, l.threshold(), l)).sum();
    double swap =
        labels.stream().collect(Collectors.groupingBy(l -> nearest(points, l))).values().stream()
            .mapToDouble(bucket -> Math.max(0, regret(level, points, bucket)))
            .sum();

    Diagnosis.Regret regret = requireNonNull(tally.regret());
    assertThat(regret.pinballLoss() * weight).isCloseTo(loss, within(1e-12 * loss));
    assertThat(regret.external()).isCloseTo(regret(level, points, labels) / weight, within(1e-11));
    assertThat(regret.swap()).isCloseTo(swap / weight, within(1e-11));
  }

  /** Of the log grid, the part that the drawn values can reach. */
  private static double[] points(String grid) {
    if (!grid.equals("log")) {
      int n = Integer.parseInt(grid.substring("uniform:".length()));
      return IntStream.rangeClosed(0, n).mapToDouble(i -> (double) i / n).toArray();
    }
    return IntStream.rangeClosed(-200, 200)
        .mapToDouble(k -> Integer.signum(k) * Math.pow(2, (Math.abs(k) - 168) / 8.0))
        .toArray();
  }

  private static double nearest(double[] points, Label label) {
    double best = points[0];
    for (double point : points) {
      if (Math.abs(point - label.threshold()) <= Math.abs(best - label.threshold())) {
        best = point;
      }
    }
    return best;
  }

  private static double regret(double level, double[] points, List<Label> labels) {
    return Arrays.stream(points)
        .map(point -> labels.stream().mapToDouble(label -> saving(level, point, label)).sum())
        .max()
        .orElseThrow();
  }

  private static double saving(double level, double point, Label label) {
    if (Math.abs(label.score()) < 100) {
      return label.weight()
          * (pinball(level, label.threshold(), label) - pinball(level, point, label));
    }
    BigDecimal score = new BigDecimal(label.score());
    BigDecimal served = score.subtract(new BigDecimal(label.threshold()));
    BigDecimal other = score.subtract(new BigDecimal(point));
    double slope = label.score() > 0 ? level : level - 1;
    return label.weight() * slope * served.subtract(other, MathContext.DECIMAL128).doubleValue();
  }

  private static double pinball(double level, double threshold, Label label) {
    double error = label.score() - threshold;
    return Math.max(level * error, (level - 1) * error);
  }
}
