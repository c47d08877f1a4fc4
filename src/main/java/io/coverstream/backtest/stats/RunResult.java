package io.coverstream.backtest.stats;

import io.coverstream.report.GroupResult;
import io.coverstream.report.ModelPair;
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
    List<Report.Rejects> rejects,
    Revisions revisions,
    List<ModelPair> models) {

  /**
   * How many requests ended with another label than their first, and how many with a retraction.
   */
  public record Revisions(long revised, long retracted) {
    public static final Revisions NONE = new Revisions(0, 0);
  }

  /** The description's notes, and what the run adds to them. */
  public List<String> notes() {
    String revised =
        "Requests whose label was revised: %s; retracted: %s. The figures are for the final labels, but each window of diagnostics.csv shows what was known in it."
            .formatted(Display.count(revisions.revised), Display.count(revisions.retracted));
    return Stream.concat(
            description.notes().stream(),
            revisions.equals(Revisions.NONE) ? Stream.of() : Stream.of(revised))
        .toList();
  }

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
