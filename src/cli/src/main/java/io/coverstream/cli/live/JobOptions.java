package io.coverstream.cli.live;

import io.coverstream.cli.options.KafkaOptions;
import io.coverstream.config.Durations;
import io.coverstream.config.Options;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import io.coverstream.kafka.KafkaAccess;
import java.time.Duration;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags by which a command finds a running job. */
final class JobOptions {
  @Mixin private KafkaOptions kafka = new KafkaOptions();

  @Option(
      names = "--timeout",
      paramLabel = "DURATION",
      description = "How long to wait for the job (default: ${DEFAULT-VALUE}).")
  private String timeout = "1m";

  Settings settings() {
    return kafka.load();
  }

  /** Reads the job's models topic to its end. */
  RunningJob connect() throws InterruptedException {
    return connect(true);
  }

  /** The same, but a job without that topic shows no models. */
  RunningJob connectEvenWithoutModels() throws InterruptedException {
    return connect(false);
  }

  private RunningJob connect(boolean needsModels) throws InterruptedException {
    Duration patience;
    try {
      patience = Durations.parse(timeout);
    } catch (IllegalArgumentException e) {
      throw new SettingException("--timeout: " + e.getMessage());
    }
    return RunningJob.connect(
        new KafkaAccess(settings().with(Options.CREATE_TOPICS, "false")), patience, needsModels);
  }
}
