package io.coverstream.cli;

import io.coverstream.cli.check.CheckReport;
import io.coverstream.cli.check.TopicPreview;
import io.coverstream.cli.options.ExitCodes;
import io.coverstream.cli.options.KafkaOptions;
import io.coverstream.cli.options.MappingOptions;
import io.coverstream.cli.options.Subcommand;
import io.coverstream.config.Options;
import io.coverstream.config.Secrets;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import io.coverstream.job.launch.LiveJob;
import io.coverstream.kafka.BrokerCheck;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.kafka.StartException;
import io.coverstream.wire.registry.RegistryException;
import java.util.concurrent.Callable;
import org.apache.kafka.common.KafkaException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Tries the settings against the user's Kafka, and writes nothing anywhere. */
@Command(
    name = "check",
    sortOptions = false,
    description =
        "Make the checks of a start, and show how the newest records would be read. It writes nothing.")
@SuppressWarnings("NullAway.Init") // Picocli fills the fields.
final class CheckCommand extends Subcommand implements Callable<Integer> {
  @Option(
      names = "--records",
      paramLabel = "N",
      description = "How many records of each kind to show (default: 3).")
  private int records = 3;

  @Option(
      names = "--search",
      paramLabel = "N",
      description =
          "Among how many of the newest requests to look for those of the labels (default: 1000000).")
  private long search = 1_000_000;

  @Mixin private KafkaOptions options;
  @Mixin private MappingOptions mapping;

  @Override
  public Integer call() {
    Settings settings = mapping.forTopics(options.load());

    if (records < 0 || search < 1) {
      throw new SettingException("--records and --search take a positive number");
    }
    KafkaAccess kafka = new KafkaAccess(settings.with(Options.REJECT_CONTENT, "false"));
    CheckReport report = new CheckReport(out());
    try (BrokerCheck broker = new BrokerCheck(kafka)) {
      report.heading("Start checks, at " + kafka.bootstrap());
      try {
        LiveJob.preview(settings, RunCommand.CHECKPOINT_DIR, broker, report::line);
        report.line("They pass.");
      } catch (StartException refused) {
        report.problem(String.valueOf(refused.getMessage()));
      }
      try (TopicPreview topics = new TopicPreview(kafka, report)) {
        topics.show(records, search);
      } catch (KafkaException | RegistryException e) {
        report.problem(
            "The topics could not be read: "
                + Secrets.scrub(String.valueOf(e.getMessage()), settings));
      }
    }
    return report.finish() ? ExitCodes.DONE : ExitCodes.FAILED;
  }
}
