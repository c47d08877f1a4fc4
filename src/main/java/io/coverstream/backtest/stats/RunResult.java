package io.coverstream.backtest.stats;

import io.coverstream.report.GroupResult;
import io.coverstream.report.Report;
import java.util.List;
import java.util.stream.Stream;

/**
 * A finished run.
 *
 * @param levels by tenant, model and level
 * @param compared like {@code levels}, but over only the requests that a comparison grades
 */
public record RunResult(
    RunDescription description,
    Report.Totals totals,
    List<LevelResult> levels,
    List<LevelResult> compared,
    List<Report.Rejects> rejects) {

  /** By tenant, model, level and name. */
  public Stream<GroupResult> groups() {
    return levels.stream().flatMap(LevelResult::byName);
  }

  /** The groups that failed or have a warning, worst first. */
  List<GroupResult> attention() {
    return groups().filter(GroupResult::needsAttention).sorted(GroupResult.WORST_FIRST).toList();
  }

  public boolean alert() {
    return groups().anyMatch(RunVerdicts::alerts);
  }
}
