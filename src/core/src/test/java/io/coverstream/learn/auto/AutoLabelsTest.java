package io.coverstream.learn.auto;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.coverstream.learn.Auto;
import io.coverstream.learn.Calibrator;
import io.coverstream.learn.Ticket;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code auto} under revised and sampled labels. */
class AutoLabelsTest {
  private static final int FIRST_WRONG = 3000;
  private static final int WRONG = 300;

  /** The mean of the 500 thresholds after the corrections, which come in no order. */
  private static double widthAfter(double factor, int lag, int wait, boolean retract) {
    int corrected = FIRST_WRONG + WRONG + lag + wait;
    List<Trial.Row> rows = Synthetic.steady(1, corrected + 500).rows();
    Calibrator calibrator = Calibrator.of(new Auto(0.9).revisable());
    List<Ticket> tickets = new ArrayList<>();
    for (int t = 0; t < rows.size(); t++) {
      if (t == corrected && factor != 1) {
        List<Integer> order =
            new ArrayList<>(IntStream.range(FIRST_WRONG, FIRST_WRONG + WRONG).boxed().toList());
        Collections.shuffle(order, new Random(1));
        order.forEach(
            i ->
                calibrator.revise(
                    tickets.get(i),
                    factor * rows.get(i).score(),
                    retract ? Double.NaN : rows.get(i).score(),
                    1));
      }
      tickets.add(calibrator.predict(rows.get(t).groups()));
      int due = t - lag;
      if (due >= 0) {
        calibrator.learn(
            tickets.get(due),
            rows.get(due).score() * (due >= FIRST_WRONG && due < FIRST_WRONG + WRONG ? factor : 1));
      }
    }
    return tickets.stream().skip(corrected).mapToDouble(Ticket::threshold).average().orElseThrow();
  }

  @ParameterizedTest
  @CsvSource({
    "100, 0, 0, false",
    "100, 0, 0, true",
    "100, 100, 0, false",
    "100, 0, 1000, false",
    "1e9, 100, 300, false",
    "12, 0, 0, false",
    "0.001, 0, 0, false"
  })
  void widthsRecoverOnceLabelsInTheWrongUnitAreCorrected(
      double factor, int lag, int wait, boolean retract) {
    assertThat(widthAfter(factor, lag, wait, retract) / widthAfter(1, lag, wait, false))
        .isBetween(0.9, 1.1);
  }

  @Test
  void boundIsThatOfTheFinalLabels() {
    Random random = new Random(1);
    Calibrator calibrator = Calibrator.of(new Auto(0.9).revisable());
    List<Ticket> tickets = new ArrayList<>();
    double[] scores = random.doubles(2000).toArray();
    double debt = 0;
    for (double score : scores) {
      tickets.add(calibrator.predict(List.of("g")));
      calibrator.learn(tickets.get(tickets.size() - 1), score, 4);
    }
    for (int i = 0; i < scores.length; i++) {
      double last = i % 7 == 0 ? Double.NaN : i % 2 == 0 ? 1.1 * scores[i] : scores[i];
      calibrator.revise(tickets.get(i), scores[i], last, 4);
      double served = tickets.get(i).threshold();
      debt += Double.isNaN(last) || Double.isNaN(served) ? 0 : 4 * (0.9 - (served >= last ? 1 : 0));
    }

    // Both groups owe the same.
    assertThat(calibrator.debtBound(0.9, "g"))
        .isCloseTo(Math.sqrt(2) * Math.abs(debt), within(1e-6));
  }

  @Test
  void coverageIsHeldForTheFinalLabelsWhenFirstOnesRunLow() {
    List<Trial.Row> rows = Synthetic.steady(2, 20_000).rows();
    Calibrator calibrator = Calibrator.of(new Auto(0.9).revisable());
    List<Ticket> tickets = new ArrayList<>();
    for (int t = 0; t < rows.size(); t++) {
      tickets.add(calibrator.predict(rows.get(t).groups()));
      calibrator.learn(tickets.get(t), 0.7 * rows.get(t).score());
      if (t >= 200) {
        calibrator.revise(
            tickets.get(t - 200), 0.7 * rows.get(t - 200).score(), rows.get(t - 200).score(), 1);
      }
    }

    assertThat(
            IntStream.range(0, rows.size())
                    .filter(t -> tickets.get(t).threshold() >= rows.get(t).score())
                    .count()
                / 20_000.0)
        .isBetween(0.885, 0.915);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 20, 3000})
  void oneHeavyMissDoesNotWreckTheThresholds(int at) {
    List<Trial.Row> rows = Synthetic.steady(1, at + 500).rows();
    double[] sums = new double[2];
    for (int heavy = 0; heavy < 2; heavy++) {
      Calibrator calibrator = Calibrator.of(new Auto(0.9));
      for (int t = 0; t < rows.size(); t++) {
        Ticket ticket = calibrator.predict(rows.get(t).groups());
        sums[heavy] += t > at + 5 ? ticket.threshold() : 0;
        calibrator.learn(
            ticket, t == at ? 20 : rows.get(t).score(), t == at && heavy == 1 ? 1e6 : 1);
      }
    }

    assertThat(sums[1] / sums[0]).isBetween(0.8, 1.3);
  }
}
