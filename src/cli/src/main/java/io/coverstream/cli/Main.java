package io.coverstream.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.cli.live.ExplainCommand;
import io.coverstream.cli.live.JobException;
import io.coverstream.cli.live.StatusCommand;
import io.coverstream.cli.live.TenantCommand;
import io.coverstream.cli.options.ExitCodes;
import io.coverstream.config.SettingException;
import io.coverstream.kafka.StartException;
import io.coverstream.mapping.cell.InputException;
import io.coverstream.replica.model.NotHeldException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.util.Objects;
import org.apache.flink.core.fs.UnsupportedFileSystemSchemeException;
import org.apache.flink.util.SerializedThrowable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;

/** The {@code coverstream} command. */
@Command(
    name = "coverstream",
    mixinStandardHelpOptions = true,
    scope = ScopeType.INHERIT,
    versionProvider = Main.Version.class,
    description = "Honest error bars on live model predictions, for every tenant and every group.",
    subcommands = {
      DemoCommand.class,
      RunCommand.class,
      ServeCommand.class,
      StatusCommand.class,
      ExplainCommand.class,
      TenantCommand.class,
      CheckCommand.class,
      BacktestCommand.class,
      InspectCommand.class,
      SettingsCommand.class
    })
public final class Main {
  private Main() {}

  public static void main(String[] args) {
    System.exit(
        run(
            new PrintWriter(System.out, true, UTF_8),
            new PrintWriter(System.err, true, UTF_8),
            args));
  }

  /** Runs a command and returns its exit code. */
  public static int run(PrintWriter out, PrintWriter err, String... args) {
    return new CommandLine(new Main())
        .setOut(out)
        .setErr(err)
        .setExpandAtFiles(false)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setExecutionExceptionHandler((failure, command, parsed) -> report(failure, err))
        .execute(args);
  }

  /** A user's mistake gets its message alone, wherever in Flink it was wrapped. */
  private static int report(Exception failure, PrintWriter err) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof SerializedThrowable carried) {
        Throwable original = carried.deserializeError(Main.class.getClassLoader());
        cause = original instanceof SerializedThrowable ? cause : original;
      }
      String message = String.valueOf(cause.getMessage());
      if (message.contains("Cannot map checkpoint/savepoint state")) {
        err.println(
            "coverstream: The restored state holds an operator that this job lacks. It is another job's, or outcomes was turned off;"
                + " for that, set flink.execution.state-recovery.ignore-unclaimed-state=true once.");
        return ExitCodes.MISUSED;
      }
      // Flink parses the flink.* settings only when it needs them.
      boolean misuse =
          message.startsWith("Could not parse value")
              || cause instanceof SettingException
              || cause instanceof InputException
              || cause instanceof ParameterException;
      if (misuse
          || cause instanceof StartException
          || cause instanceof JobException
          || cause instanceof NotHeldException
          || cause instanceof UncheckedIOException
          || cause instanceof UnsupportedFileSystemSchemeException) {
        err.println("coverstream: " + message);
        return misuse ? ExitCodes.MISUSED : ExitCodes.FAILED;
      }
    }
    if (!Teardown.isSignalled()) {
      failure.printStackTrace(err);
      err.flush();
    }
    return ExitCodes.FAILED;
  }

  /** The jar's version. */
  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {
        "coverstream "
            + Objects.toString(
                Main.class.getPackage().getImplementationVersion(), "(unreleased build)")
      };
    }
  }
}
