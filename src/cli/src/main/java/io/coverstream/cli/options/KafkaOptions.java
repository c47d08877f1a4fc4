package io.coverstream.cli.options;

import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags of a command that needs the job's broker and settings. */
public final class KafkaOptions {
  @Option(
      names = "--bootstrap",
      paramLabel = "HOST:PORT",
      description = "Kafka's bootstrap servers.")
  private @Nullable String bootstrap;

  @Mixin private SettingsOptions options = new SettingsOptions();

  public Settings load() {
    Settings settings = options.load();
    return bootstrap == null ? settings : settings.with(Options.BOOTSTRAP, bootstrap);
  }
}
