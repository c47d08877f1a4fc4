package io.coverstream.learn.auto;

import io.coverstream.learn.Auto;
import io.coverstream.learn.Calibrator;
import io.coverstream.learn.Learner;
import io.coverstream.learn.Ticket;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** Requests in order, each with its score and the time at which that score becomes known. */
record Trial(List<Row> rows) {
  /** A label is seen by the requests whose time is above its {@code known}. */
  record Row(Map<String, Double> groups, double forecast, double score, double time, double known) {
    static Row of(int time, double score, String... groups) {
      Map<String, Double> weights = new HashMap<>();
      Arrays.stream(groups).forEach(group -> weights.put(group, 1.0));
      return new Row(weights, Double.NaN, score, time, time);
    }

    Row at(double time, double known) {
      return new Row(groups, forecast, score, time, known);
    }

    Row with(double forecast, double score) {
      return new Row(groups, forecast, score, time, known);
    }
  }

  static Trial of(int length, IntFunction<Row> row) {
    return new Trial(IntStream.range(0, length).mapToObj(row).toList());
  }

  /**
   * The labels timed anew: {@code next}, {@code lagN}, {@code batchN}, or {@code own} as they are.
   */
  Trial under(String schedule) {
    if (schedule.equals("own")) {
      return this;
    }
    int n = schedule.equals("next") ? 0 : Integer.parseInt(schedule.replaceAll("\\D", ""));
    boolean batch = schedule.startsWith("batch");
    return of(rows.size(), t -> rows.get(t).at(t, batch ? t - t % n + n - 1 : t + n));
  }

  /** What {@code auto} serves at this level. */
  Served run(double level) {
    return run(new Auto(level)).get(0);
  }

  /** What the learners serve together, in the order given. */
  List<Served> run(Learner... learners) {
    Calibrator calibrator = Calibrator.of(learners);
    int[] due = labelOrder();
    Ticket[] tickets = new Ticket[rows.size()];
    double[][] thresholds = new double[learners.length][rows.size()];
    int next = 0;
    for (int t = 0; t < rows.size(); t++) {
      Row row = rows.get(t);
      for (; rows.get(due[next]).known() < row.time(); next++) {
        calibrator.learn(tickets[due[next]], rows.get(due[next]).score());
        tickets[due[next]] = null;
      }
      tickets[t] = calibrator.predict(row.groups(), row.forecast());
      for (int i = 0; i < learners.length; i++) {
        thresholds[i][t] = tickets[t].threshold(learners[i].level());
      }
    }
    return IntStream.range(0, learners.length)
        .mapToObj(
            i ->
                new Served(
                    rows, Arrays.stream(thresholds[i]).boxed().toList(), learners[i].level()))
        .toList();
  }

  private int[] labelOrder() {
    return IntStream.range(0, rows.size())
        .boxed()
        .sorted(Comparator.comparingDouble(t -> rows.get(t).known()))
        .mapToInt(t -> t)
        .toArray();
  }
}
