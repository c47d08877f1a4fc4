package io.coverstream.backtest.stats;

import io.coverstream.answer.ScoreFunction;
import io.coverstream.report.Comparison;
import io.coverstream.report.Recommendation;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Chooses the run of a comparison to ship: of those that hold their coverage, the one whose answers
 * cost least. Coverage counts only through the groups that fail their test, so a group with a
 * handful of labels decides nothing.
 */
final class RunChoice {
  /** A choice needs labels enough to expect this many misses. */
  private static final int ENOUGH_MISSES = 10;

  /**
   * Where every run has failures, one with up to this many times the fewest is still in the race.
   */
  private static final int AS_FEW = 2;

  private static final double CLOSE = 0.01;

  /** What answers cost. The first that every run has is used. */
  private enum Cost {
    INTERVAL_SCORE("interval score", Comparison.Row::intervalScore),
    SET_SIZE("mean set size", Comparison.Row::meanWidth),
    PINBALL_LOSS("pinball loss", Comparison.Row::pinballLoss);

    final String words;

    @SuppressWarnings("ImmutableEnumChecker") // An accessor has no state.
    final Function<Comparison.Row, @Nullable Double> figure;

    Cost(String words, Function<Comparison.Row, @Nullable Double> figure) {
      this.words = words;
      this.figure = figure;
    }
  }

  /** A run, with a row for each level of the first run. */
  private record Entry(NamedRun run, List<Comparison.Row> rows, boolean offInSum) {
    long failed() {
      return rows.stream().mapToLong(Comparison.Row::failedGroups).sum();
    }

    long faults() {
      return Math.max(failed(), offInSum ? 1 : 0);
    }

    long labelled() {
      return rows.get(0).labelled();
    }

    double cost(Cost cost) {
      return rows.stream()
          .mapToDouble(row -> ScoreFunction.orNaN(cost.figure.apply(row)))
          .average()
          .orElseThrow();
    }

    String coverage() {
      return failed() == 0 && offInSum
          ? "is off target over all tenants together"
          : "has "
              + (failed() == 0 ? "no group" : Display.count(failed(), "group"))
              + " off target";
    }
  }

  private RunChoice() {}

  /**
   * The first run sets the levels. One that lacks any of them promises something else, and is left
   * out.
   */
  static Recommendation of(List<NamedRun> runs) {
    Set<Double> levels = PooledLevel.byLevel(runs.get(0).result().compared()).keySet();
    List<Entry> entries =
        runs.stream().flatMap(run -> Stream.ofNullable(entry(run, levels))).toList();
    List<Entry> shippable = entries.stream().filter(entry -> !entry.run.baseline()).toList();
    if (shippable.isEmpty()) {
      return new Recommendation(
          null,
          "There are too few labels to choose a run.",
          "A choice needs labels enough to expect "
              + ENOUGH_MISSES
              + " misses. Replay a longer stretch.");
    }
    Cost cost =
        shippable.stream().allMatch(entry -> Double.isFinite(entry.cost(Cost.INTERVAL_SCORE)))
            ? Cost.INTERVAL_SCORE
            : runs.get(0).result().compared().stream().anyMatch(LevelResult::sets)
                ? Cost.SET_SIZE
                : Cost.PINBALL_LOSS;
    Entry best = best(shippable, cost).orElseThrow();
    StringBuilder reason =
        new StringBuilder(
            "It %s, and its %s is %s%s."
                .formatted(
                    best.coverage(),
                    cost.words,
                    Display.number(best.cost(cost)),
                    levels.size() > 1 ? " on average over the targets" : ""));
    best(
            shippable.stream().filter(entry -> !entry.run.name().equals(best.run.name())).toList(),
            cost)
        .ifPresent(next -> reason.append(against("The next best run", next, best, cost)));
    best(
            entries.stream()
                .filter(entry -> entry.run.baseline() && Double.isFinite(entry.cost(cost)))
                .toList(),
            cost)
        .ifPresent(next -> reason.append(against("The best baseline", next, best, cost)));
    long leftOut = runs.stream().filter(run -> !run.baseline()).count() - shippable.size();
    if (leftOut > 0) {
      reason.append(
          " The choice leaves out "
              + Display.count(leftOut, "run")
              + " with other targets or too few labels.");
    }
    String name = best.run.name();
    if (!name.equals(runs.get(0).name())) {
      reason.append(
          " The verdict and the files describe the first run, " + runs.get(0).name() + ".");
    }
    return new Recommendation(
        name,
        best.faults() == 0
            ? "Ship " + name + "."
            : "Ship " + name + " if you must: every setting has groups off target.",
        reason.toString());
  }

  private static @Nullable Entry entry(NamedRun run, Set<Double> levels) {
    Map<Double, PooledLevel> pooled = PooledLevel.byLevel(run.result().compared());
    List<Comparison.Row> rows = new ArrayList<>();
    boolean offInSum = false;
    boolean enough = false;
    for (double level : levels) {
      PooledLevel tenants = pooled.get(level);
      if (tenants == null) {
        return null;
      }
      Comparison.Row row = tenants.row(run.name());
      rows.add(row);
      offInSum |= tenants.isOffTarget();
      enough |= row.labelled() * (1 - level) >= ENOUGH_MISSES - 1e-9;
    }
    return enough ? new Entry(run, rows, offInSum) : null;
  }

  private static Optional<Entry> best(List<Entry> entries, Cost cost) {
    long fewest = entries.stream().mapToLong(Entry::faults).min().orElse(0);
    return entries.stream()
        .filter(entry -> entry.faults() <= AS_FEW * fewest)
        .min(Comparator.comparingDouble(entry -> entry.cost(cost)));
  }

  private static String against(String role, Entry other, Entry best, Cost cost) {
    double excess = other.cost(cost) / best.cost(cost) - 1;
    String gap =
        !Double.isFinite(excess)
            ? ""
            : Math.abs(excess) < CLOSE
                ? ", about the same"
                : ", " + Display.percent(Math.abs(excess)) + (excess > 0 ? " more" : " less");
    boolean otherLabels = Math.abs(other.labelled() - best.labelled()) > best.labelled() / 20;
    return " %s, %s, %s and its %s is %s%s%s."
        .formatted(
            role,
            other.run.name(),
            other.coverage(),
            cost.words,
            Display.number(other.cost(cost)),
            gap,
            otherLabels
                ? ", but on %s against %s"
                    .formatted(
                        Display.count(other.labelled(), "label"), Display.count(best.labelled()))
                : "");
  }
}
