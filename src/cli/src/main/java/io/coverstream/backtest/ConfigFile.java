package io.coverstream.backtest;

import static java.util.Objects.requireNonNull;

import io.coverstream.config.MapOptions;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import io.coverstream.config.SettingsText;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * Writes the settings of a backtest as a file for {@code --config}, with the mapping spelled out.
 */
final class ConfigFile {
  /** These may hold a secret, or belong to one start alone. */
  private static final List<String> LEFT_OUT =
      List.of(Settings.KAFKA, Settings.FLINK, "registry.", "restore.");

  private static final String HEAD =
      """
      # The settings of a backtest, for `coverstream run --config`. Add topics.groups and topics.scores,
      # or topics.joined. Each request and each label needs an id. No kafka.*, registry.*, flink.* or
      # restore.* setting is written here.
      """;

  private ConfigFile() {}

  /** Returns a note that says what was written. */
  static String write(Path file, List<Settings> mappings, Settings run) {
    if (mappings.size() != 1) {
      throw new SettingException(
          "--write-config: a live job reads one forecast from each record; choose one model with --forecast-column");
    }
    Map<String, String> settings = new TreeMap<>(run.without(MapOptions.PREFIX).under(""));
    mappings
        .get(0)
        .under(MapOptions.PREFIX)
        .forEach((key, value) -> settings.put(MapOptions.PREFIX + key, value));
    settings.keySet().removeIf(key -> LEFT_OUT.stream().anyMatch(key::startsWith));
    try {
      Files.createDirectories(requireNonNull(file.toAbsolutePath().getParent()));
      Files.writeString(file, HEAD + SettingsText.write(settings));
    } catch (IOException e) {
      throw new UncheckedIOException(
          "--write-config: cannot write " + file + "; name another file", e);
    }
    return "The live job reads records like these with --config " + file;
  }
}
