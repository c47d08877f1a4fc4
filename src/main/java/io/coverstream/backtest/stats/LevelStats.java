package io.coverstream.backtest.stats;

import io.coverstream.diagnose.Grid;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Outcome;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.TenantKey;
import io.coverstream.report.GroupResult;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Adds up the outcomes and windows of one tenant at one level. */
final class LevelStats {
  private final double level;
  private final Grid grid;
  private final GroupStats all;
  private final Map<String, GroupStats> groups = new HashMap<>();
  private final Trend trend = new Trend();
  private final RequestSample sample = new RequestSample();
  private final Timeline thetaNorms = new Timeline(2);
  private long late;

  LevelStats(double level, Grid grid) {
    this.level = level;
    this.grid = grid;
    all = new GroupStats(level, grid);
  }

  void add(Outcome outcome, Outcome.Judgement judgement) {
    all.add(outcome, judgement, 1);
    String classGroup =
        outcome.labelClass() == null ? null : Outcome.CLASS_GROUP_PREFIX + outcome.labelClass();
    if (classGroup != null) {
      group(classGroup).add(outcome, judgement, 1);
    }
    for (Membership member : outcome.groups()) {
      if (member.weight() > 0 && !member.group().equals(classGroup)) {
        group(member.group()).add(outcome, judgement, member.weight());
      }
    }
    trend.add(outcome, judgement);
    sample.add(outcome, judgement);
  }

  void add(Diagnostics window) {
    if (!window.group().equals(Membership.ALL)) {
      group(window.group()).addWindow(window.diagnosis().verdict());
      return;
    }
    all.addWindow(window.diagnosis().verdict());
    late += window.diagnosis().counts().late();
    if (window.thetaNorm() != null) {
      thetaNorms.add(window.end(), LevelResult.THETA_SUM, window.thetaNorm());
      thetaNorms.add(window.end(), LevelResult.THETA_WINDOWS, 1);
    }
  }

  long late() {
    return late;
  }

  int groupCount() {
    return groups.size() + 1;
  }

  /** Keeps only what the files need, since a comparison holds several finished runs at once. */
  LevelResult result(TenantKey key, int judged, LabelDelays delays) {
    List<GroupResult> results =
        groups.entrySet().stream()
            .map(group -> group.getValue().result(key, level, group.getKey(), judged))
            .sorted(GroupResult.WORST_FIRST)
            .toList();
    Map<String, Timeline> misses = new LinkedHashMap<>();
    misses.put(Membership.ALL, all.misses());
    results.stream()
        .filter(result -> result.labelled() > 0)
        .limit(LevelResult.CHARTED_GROUPS)
        .forEach(result -> misses.put(result.group(), group(result.group()).misses()));
    return new LevelResult(
        all.result(key, level, Membership.ALL, judged),
        results,
        trend,
        sample,
        misses,
        thetaNorms,
        ThresholdBuckets.of(all.tally()),
        delays);
  }

  private GroupStats group(String name) {
    return groups.computeIfAbsent(name, unused -> new GroupStats(level, grid));
  }
}
