package io.coverstream.cli;

import io.coverstream.backtest.results.RunSummary;
import io.coverstream.cli.options.ExitCodes;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/**
 * The flags that {@code demo} and {@code backtest} share. Help lists flags by {@code order}, which
 * is -1 unless given, and then as they are declared.
 */
final class ReplayOptions {
  /** The place in the help for a command's own flags that say what to replay. */
  static final int AFTER_INPUT = -3;

  @Option(
      names = "--input",
      order = AFTER_INPUT - 1,
      arity = "1..*",
      paramLabel = "FILE",
      description =
          "A file with a row per request, a folder or a glob of such files, or - for standard input.")
  @Nullable List<String> input;

  @Option(
      names = "--out",
      order = AFTER_INPUT + 1,
      paramLabel = "DIR",
      description = "Where to write the predictions, the summary and the report.")
  @Nullable Path outDir;

  @Option(names = "--fail-on-alert", description = "Exit with 3 if a group's coverage is broken.")
  private boolean failOnAlert;

  int exitCode(RunSummary summary) {
    return failOnAlert && summary.alert() ? ExitCodes.ALERT : ExitCodes.DONE;
  }
}
