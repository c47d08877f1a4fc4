package io.coverstream.cli;

import io.coverstream.cli.options.ExitCodes;
import io.coverstream.cli.options.KafkaOptions;
import io.coverstream.cli.options.MappingOptions;
import io.coverstream.cli.options.Subcommand;
import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import io.coverstream.job.launch.LocalJob;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.wire.Topic;
import java.io.PrintWriter;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Runs the live job in this process, against the user's Kafka. */
@Command(
    name = "run",
    description =
        "Run the job against your Kafka, until Ctrl-C. It resumes from its newest checkpoint.")
@SuppressWarnings("NullAway.Init") // Picocli fills the fields.
final class RunCommand extends Subcommand implements Callable<Integer> {
  static final String CHECKPOINT_DIR = "checkpoints";

  @Mixin private KafkaOptions options;
  @Mixin private MappingOptions mapping;

  @Override
  public Integer call() throws Exception {
    Settings settings =
        mapping.forTopics(options.load()).orElse(Options.CHECKPOINT_DIR, CHECKPOINT_DIR);

    PrintWriter out = out();
    try (Teardown teardown = new Teardown()) {
      LocalJob job = teardown.add(LocalJob.start(settings));
      out.println(
          job.restoredFrom()
              .map(path -> "Resuming from " + path)
              .orElse("Starting with nothing learned"));
      KafkaAccess kafka = new KafkaAccess(settings);
      out.printf(
          "Reading %s, and answering on %s. Ctrl-C stops the job.%n",
          kafka.eventTopicNames(), kafka.name(Topic.PREDICTIONS));
      job.await();
    }
    return ExitCodes.DONE;
  }
}
