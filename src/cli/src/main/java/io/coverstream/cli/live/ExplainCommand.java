package io.coverstream.cli.live;

import io.coverstream.backtest.results.TextTable;
import io.coverstream.cli.options.ExitCodes;
import io.coverstream.cli.options.MappingOptions;
import io.coverstream.cli.options.Subcommand;
import io.coverstream.config.SettingException;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.replica.model.Explanation;
import io.coverstream.replica.status.StatusJson;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/**
 * Prints how the job's newest model comes to its answer for a request. The job hears nothing of it.
 */
@Command(
    name = "explain",
    sortOptions = false,
    description = "Show what each group, feature and debt adds to a request's answer.")
@SuppressWarnings("NullAway.Init") // Picocli fills the fields.
public final class ExplainCommand extends Subcommand implements Callable<Integer> {
  @Mixin private JobOptions options;

  @Parameters(
      paramLabel = "REQUEST",
      description =
          "A record of the groups topic in JSON, which needs no id; or a file that holds one; or - for standard input.")
  private String request;

  @Option(names = "--json", description = "One JSON object, with the answers after each step.")
  private boolean json;

  @Mixin private MappingOptions mapping;

  @Override
  public Integer call() throws InterruptedException {
    Request asked = RequestText.read(request, mapping.forTopics(options.settings()));
    Explanation explanation;
    try (RunningJob job = options.connect()) {
      job.warnIfStale(err());
      explanation = Explanation.of(job.require(asked.key()), asked);
    } catch (RejectedException rejected) {
      throw new SettingException(TextTable.printable(String.valueOf(rejected.getMessage())));
    }
    if (json) {
      out().println(StatusJson.of(ExplanationText.byLevel(explanation)));
    } else {
      ExplanationText.lines(explanation).forEach(out()::println);
    }
    return ExitCodes.DONE;
  }
}
