package io.coverstream.backtest.stats;

import static java.util.Objects.requireNonNull;

import io.coverstream.diagnose.Status;
import io.coverstream.report.Advice;
import io.coverstream.report.Comparison;
import io.coverstream.report.Curves;
import io.coverstream.report.Curves.Series;
import io.coverstream.report.GroupResult;
import io.coverstream.report.Recommendation;
import io.coverstream.report.Report;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The main run, which the files describe, and the runs that it is compared with. */
public final class ComparedRuns {
  private final RunResult main;
  private final Map<String, RunResult> byName = new LinkedHashMap<>();
  private final Report.RunVerdict verdict;
  private final List<Comparison> comparisons;
  private final @Nullable Recommendation recommendation;
  private final List<Advice> advice;

  public ComparedRuns(String name, RunResult main, List<NamedRun> others, List<Advice> advice) {
    this.main = main;
    this.advice = advice;
    byName.put(name, main);
    for (NamedRun other : others) {
      if (byName.putIfAbsent(other.name(), other.result()) != null) {
        throw new IllegalArgumentException(
            "two runs are named " + other.name() + "; give each its own name");
      }
    }
    verdict = RunVerdicts.of(main);
    comparisons = others.isEmpty() ? List.of() : compare(byName);
    recommendation =
        others.isEmpty()
            ? null
            : RunChoice.of(
                Stream.concat(Stream.of(new NamedRun(name, main)), others.stream()).toList());
  }

  /** Null where there is only the one run. */
  public @Nullable Recommendation recommendation() {
    return recommendation;
  }

  /** What to change in the main run. */
  public List<Advice> advice() {
    return advice;
  }

  public RunResult main() {
    return main;
  }

  public Map<String, RunResult> byName() {
    return byName;
  }

  public Report.RunVerdict verdict() {
    return verdict;
  }

  /** By rising level; none where there is only the one run. */
  public List<Comparison> comparisons() {
    return comparisons;
  }

  public Report report() {
    Map<LevelResult.Key, Map<String, LevelResult>> alike = new HashMap<>();
    byName.forEach(
        (name, run) ->
            run.levels()
                .forEach(
                    level ->
                        alike
                            .computeIfAbsent(level.key(), unused -> new LinkedHashMap<>())
                            .put(name, level)));
    List<Report.View> views =
        main.levels().stream()
            .sorted(Comparator.comparing(LevelResult::worst, GroupResult.WORST_FIRST))
            .map(level -> view(level, requireNonNull(alike.get(level.key()))))
            .toList();
    return new Report(
        main.description().title(),
        verdict,
        main.totals(),
        main.notes(),
        main.description().settings(),
        main.description().byRow(),
        main.attention(),
        views,
        main.rejects(),
        comparisons,
        main.models(),
        recommendation,
        advice);
  }

  private static Report.View view(LevelResult level, Map<String, LevelResult> runs) {
    return new Report.View(
        level.worst().status(),
        level.all(),
        level.groups(),
        () ->
            level.charts(
                runs.entrySet().stream()
                    .map(run -> run.getValue().learning(run.getKey()))
                    .toList()));
  }

  private List<Comparison> compare(Map<String, RunResult> runs) {
    SortedMap<Double, Map<String, PooledLevel>> levels = new TreeMap<>();
    runs.forEach(
        (name, run) ->
            PooledLevel.byLevel(run.compared())
                .forEach(
                    (level, pooled) ->
                        levels
                            .computeIfAbsent(level, unused -> new LinkedHashMap<>())
                            .put(name, pooled)));
    return levels.entrySet().stream()
        .map(level -> compare(level.getKey(), level.getValue()))
        .toList();
  }

  private Comparison compare(double level, Map<String, PooledLevel> runs) {
    // The runs saw the same requests, so the bins of any one of them fit all.
    Timeline frame = runs.values().iterator().next().trend().frame();
    List<Comparison.Row> rows = new ArrayList<>();
    List<Series> coverage = new ArrayList<>();
    List<Series> width = new ArrayList<>();
    runs.forEach(
        (name, pooled) -> {
          Trend trend = pooled.trend();
          rows.add(pooled.row(name));
          coverage.add(new Series(name, trend.coverage(frame)));
          width.add(new Series(name, trend.width(frame)));
        });
    return new Comparison(
        level,
        rows,
        new Curves(frame.starts(), coverage),
        new Curves(frame.starts(), width),
        whyCountsDiffer(level, runs));
  }

  private @Nullable String whyCountsDiffer(double level, Map<String, PooledLevel> runs) {
    String name = byName.keySet().iterator().next();
    PooledLevel graded = runs.get(name);
    PooledLevel whole = PooledLevel.byLevel(main.levels()).get(level);
    if (graded == null || whole == null) {
      return null;
    }
    Comparison.Row here = graded.row(name);
    Comparison.Row overall = whole.row(name);
    long inHeadline = main.groups().filter(group -> group.status() == Status.FAIL).count();
    List<String> reasons = new ArrayList<>();
    if (inHeadline != overall.failedGroups()) {
      reasons.add("counts only this target");
    }
    if (here.failedGroups() != overall.failedGroups()) {
      reasons.add(
          "grades only the %s of %s that all runs share"
              .formatted(
                  Display.count(here.labelled()), Display.count(overall.labelled(), "label")));
    }
    return inHeadline == here.failedGroups()
        ? null
        : "The headline counts %s off target and this table %s for %s, because the table %s."
            .formatted(
                Display.count(inHeadline, "group"),
                Display.count(here.failedGroups()),
                name,
                String.join(" and ", reasons));
  }
}
