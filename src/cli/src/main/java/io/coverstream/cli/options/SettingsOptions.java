package io.coverstream.cli.options;

import io.coverstream.config.Settings;
import io.coverstream.config.SettingsText;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The two flags by which every command takes settings. */
public final class SettingsOptions {
  @Option(names = "--config", paramLabel = "FILE", description = "A file of key=value lines.")
  private @Nullable Path file;

  @Option(
      names = "--set",
      paramLabel = "KEY=VALUE",
      description = "One setting, over the file's. `coverstream settings` lists them.")
  private List<String> assignments = new ArrayList<>();

  public Settings load() {
    return SettingsText.load(file, assignments);
  }
}
