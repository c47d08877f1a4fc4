package io.coverstream.backtest;

import io.coverstream.config.Options;
import io.coverstream.config.SettingException;
import io.coverstream.event.Order;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a backtest is to run, and what it leaves behind.
 *
 * @param variants the first is the run that the files, the topics and the savepoint describe
 * @param baselines whether to compare with a fixed threshold and with ACI
 * @param keepRuns whether each compared run gets files of its own, under {@code runs} in the folder
 * @param topicPrefix the prefix of the topics to write to
 * @param savepoints the folder in which to make a savepoint
 * @param config the file to write the settings to
 */
public record Plan(
    List<Variant> variants,
    boolean baselines,
    @Nullable Path folder,
    boolean keepRuns,
    @Nullable String topicPrefix,
    @Nullable Path savepoints,
    @Nullable Path config) {
  public Plan {
    if (variants.get(0).settings().orElse(Options.ORDER, "event-time").get(Options.ORDER)
        == Order.ARRIVAL) {
      throw new SettingException(
          "order: arrival depends on when each record came, which cannot be replayed; add --set order=event-time. For a file in the order of its rows, add --ignore-columns with its time columns.");
    }
  }

  Variant main() {
    return variants.get(0);
  }

  /** The levels of all runs, in ascending order. */
  public List<Double> levels() {
    return variants.stream()
        .flatMap(variant -> variant.settings().get(Options.LEVELS).stream())
        .distinct()
        .sorted()
        .toList();
  }
}
