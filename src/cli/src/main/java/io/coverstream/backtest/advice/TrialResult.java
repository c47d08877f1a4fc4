package io.coverstream.backtest.advice;

import io.coverstream.answer.ScoreFunction;
import io.coverstream.backtest.pairs.PairedMeans;
import io.coverstream.backtest.stats.Display;
import io.coverstream.backtest.stats.IntervalScore;
import io.coverstream.event.Outcome;
import io.coverstream.report.ModelPair.Difference;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The figures of the main run and of a trial at one level, over the requests that both answered.
 */
final class TrialResult {
  /** A figure needs labels enough to expect this many misses. */
  private static final int ENOUGH_MISSES = 3;

  /** The main run is the first of each difference. */
  record Figures(Difference coverage, String costName, Difference cost) {
    String coverageText() {
      return "from "
          + Display.percent(coverage.first())
          + " to "
          + Display.percent(coverage.second());
    }

    String costText() {
      double share = cost.difference() / cost.first();
      return "the %s went from %s to %s%s"
          .formatted(
              costName,
              Display.number(cost.first()),
              Display.number(cost.second()),
              Double.isFinite(share)
                  ? " (" + (share > 0 ? "+" : "") + Display.percent(share) + ")"
                  : "");
    }
  }

  private final List<TrialSample.Pair> pairs;
  private final double level;

  TrialResult(List<TrialSample.Pair> pairs, double level) {
    this.pairs = pairs;
    this.level = level;
  }

  Optional<Figures> overall() {
    return figures(pairs);
  }

  Optional<Figures> within(Predicate<TrialSample.Pair> part) {
    return figures(pairs.stream().filter(part).toList());
  }

  /** The figures of each of the named sets of requests that has labels enough. */
  List<Figures> byName(Function<Outcome, Stream<String>> names) {
    Map<List<Object>, List<TrialSample.Pair>> sets = new LinkedHashMap<>();
    for (TrialSample.Pair pair : pairs) {
      names
          .apply(pair.before())
          .forEach(
              name ->
                  sets.computeIfAbsent(
                          List.of(pair.before().key(), name), unused -> new ArrayList<>())
                      .add(pair));
    }
    return sets.values().stream().flatMap(set -> figures(set).stream()).toList();
  }

  private Optional<Figures> figures(List<TrialSample.Pair> some) {
    PairedMeans coverage = new PairedMeans();
    PairedMeans intervalScore = new PairedMeans();
    PairedMeans width = new PairedMeans();
    int labels = 0;
    boolean sets = false;
    for (TrialSample.Pair pair : some) {
      Outcome.Judgement before = judged(pair.before());
      Outcome.Judgement after = judged(pair.after());
      if (before != null && after != null) {
        double weight = pair.before().weight();
        labels++;
        sets |= pair.before().labelClass() != null;
        coverage.add(
            Boolean.TRUE.equals(before.covered()) ? 1 : 0,
            Boolean.TRUE.equals(after.covered()) ? 1 : 0,
            weight);
        intervalScore.add(
            IntervalScore.of(pair.before(), before.answer()),
            IntervalScore.of(pair.after(), after.answer()),
            weight);
        width.add(ScoreFunction.orNaN(before.width()), ScoreFunction.orNaN(after.width()), weight);
        List.of(coverage, intervalScore, width)
            .forEach(means -> means.endLabel(pair.request().time()));
      }
    }
    Difference covered = coverage.result();
    Difference score = intervalScore.result();
    Difference cost = score != null ? score : width.result();
    return covered == null || cost == null || labels * (1 - level) < ENOUGH_MISSES - 1e-9
        ? Optional.empty()
        : Optional.of(
            new Figures(
                covered,
                score != null ? "interval score" : sets ? "mean set size" : "mean threshold",
                cost));
  }

  private Outcome.@Nullable Judgement judged(Outcome outcome) {
    for (Outcome.Judgement each : outcome.judgements()) {
      if (each.answer().thresholds().level() == level && each.covered() != null) {
        return each;
      }
    }
    return null;
  }
}
