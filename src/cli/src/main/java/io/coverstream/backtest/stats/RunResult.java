package io.coverstream.backtest.stats;

import io.coverstream.diagnose.Status;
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

  /** About the share of healthy groups whose whole 95% interval lies under the level. */
  private static final double LOW_BY_CHANCE = 0.03;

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

  /** The same, without those that only inform, and without as many low ones as chance gives. */
  public List<GroupResult> faults() {
    List<GroupResult> promised =
        attention().stream().filter(group -> !group.onlyInforms()).toList();
    long low = promised.stream().filter(RunVerdicts::mayBeChance).count();
    double expected =
        LOW_BY_CHANCE * groups().filter(group -> group.status() != Status.TOO_FEW).count();
    return low > expected + 2 * Math.sqrt(expected)
        ? promised
        : promised.stream().filter(group -> !RunVerdicts.mayBeChance(group)).toList();
  }

  public boolean alert() {
    return groups().anyMatch(RunVerdicts::alerts);
  }
}
