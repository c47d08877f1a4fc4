package io.coverstream.learn.auto;

import io.coverstream.learn.auto.Trial.Row;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** The thresholds that a trial's rows were served at one level, and how good they were. */
record Served(List<Row> rows, List<Double> thresholds, double level) {
  /** From the 100th row after the first label on: nobody can know the scale before. */
  Served graded() {
    double firstLabel = rows.stream().mapToDouble(Row::known).min().orElseThrow();
    return from((int) rows.stream().filter(row -> row.time() <= firstLabel).count() + 99);
  }

  Served fromTime(double time) {
    return from((int) rows.stream().filter(row -> row.time() < time).count());
  }

  Served from(int first) {
    return between(first, rows.size());
  }

  Served between(int first, int end) {
    return new Served(rows.subList(first, end), thresholds.subList(first, end), level);
  }

  /** The mean pinball loss; NaN if any row went without a threshold. */
  double loss() {
    return IntStream.range(0, rows.size())
        .mapToDouble(t -> rows.get(t).score() - thresholds.get(t))
        .map(over -> Math.max(level * over, (level - 1) * over))
        .average()
        .orElseThrow();
  }

  double coverage() {
    return IntStream.range(0, rows.size()).filter(this::covered).count() / (double) rows.size();
  }

  /** The largest coverage error, in points, among the groups of 500 rows or more. */
  double worstGap() {
    return worstGap("");
  }

  /** The same among the groups whose names start so. */
  double worstGap(String prefix) {
    Map<String, Tally> tallies = new HashMap<>();
    for (int t = 0; t < rows.size(); t++) {
      boolean covered = covered(t);
      tallies.computeIfAbsent("*", name -> new Tally()).add(1, covered);
      rows.get(t)
          .groups()
          .forEach(
              (group, weight) ->
                  tallies.computeIfAbsent(group, name -> new Tally()).add(weight, covered));
    }
    return tallies.entrySet().stream()
        .filter(entry -> entry.getKey().startsWith(prefix) && entry.getValue().rows >= 500)
        .mapToDouble(
            entry -> 100 * Math.abs(entry.getValue().covered / entry.getValue().weight - level))
        .max()
        .orElseThrow();
  }

  private boolean covered(int t) {
    return thresholds.get(t) >= rows.get(t).score();
  }

  private static final class Tally {
    int rows;
    double weight;
    double covered;

    void add(double rowWeight, boolean rowCovered) {
      rows++;
      weight += rowWeight;
      covered += rowCovered ? rowWeight : 0;
    }
  }
}
