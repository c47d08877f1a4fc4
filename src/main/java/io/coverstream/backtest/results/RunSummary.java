package io.coverstream.backtest.results;

import io.coverstream.backtest.stats.ComparedRuns;
import io.coverstream.backtest.stats.RunResult;
import io.coverstream.report.GroupResult;
import io.coverstream.report.Report;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** How a finished run went. */
public final class RunSummary {
  private final ComparedRuns runs;
  private final @Nullable Path folder;

  RunSummary(ComparedRuns runs, @Nullable Path folder) {
    this.runs = runs;
    this.folder = folder;
  }

  /** The closing lines for a terminal. They hold no control character. */
  public List<String> lines() {
    return ConsoleSummary.of(runs, folder);
  }

  /**
   * Whether some group failed over the whole run, or for three or more windows in a row. Runs that
   * this one is compared with have no say.
   */
  public boolean alert() {
    return result().alert();
  }

  /** Every group, by tenant, model, level and name. */
  public List<GroupResult> groups() {
    return result().groups().toList();
  }

  /** The run's counts of requests, labels and rejected records. */
  public Report.Totals totals() {
    return result().totals();
  }

  public RunResult result() {
    return runs.main();
  }
}
