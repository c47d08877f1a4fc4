package io.coverstream.backtest.input;

import io.coverstream.config.Parsers;
import io.coverstream.config.SettingException;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The value of {@code --from}, which is inclusive, or of {@code --to}, which is exclusive. */
public sealed interface TopicBound {
  /** The topics' own beginning or end. */
  record Open() implements TopicBound {}

  /** An event time, in epoch milliseconds. */
  record Time(long millis) implements TopicBound {}

  /**
   * Offsets, keyed by a topic's role, such as {@code groups}, with or without {@code :PARTITION}. A
   * partition without an offset is unbounded.
   */
  record Offsets(Map<String, Long> byPartition) implements TopicBound {
    Optional<Long> of(String topic, int partition) {
      return Optional.ofNullable(
          byPartition.getOrDefault(topic + ":" + partition, byPartition.get(topic)));
    }
  }

  /** Reads {@code earliest}, a time, or offsets. */
  static TopicBound from(String text) {
    return parse("--from", "earliest", text.strip());
  }

  /** Reads {@code latest}, a time, or offsets. */
  static TopicBound to(String text) {
    return parse("--to", "latest", text.strip());
  }

  private static TopicBound parse(String flag, String open, String text) {
    if (text.equals(open)) {
      return new Open();
    }
    // Ten or eleven digits could as well be a time in seconds.
    Matcher everywhere = Pattern.compile("offset[:=](\\d{1,18})|(\\d{1,9})").matcher(text);
    if (everywhere.matches()) {
      long offset = Long.parseLong(everywhere.group(everywhere.group(1) == null ? 2 : 1));
      return new Offsets(
          Map.of("groups", offset, "scores", offset, "joined", offset, "replica-events", offset));
    }
    try {
      return text.contains("=") ? offsets(text) : new Time(Parsers.time(text));
    } catch (IllegalArgumentException e) {
      throw new SettingException(
          flag
              + ": '"
              + text
              + "' is not a place in the topics; give "
              + open
              + ", a time such as 2026-01-31T12:00:00Z or epoch milliseconds, offset:120 for every partition, or offsets such as groups:0=120,groups:1=95,scores=80");
    }
  }

  private static Offsets offsets(String text) {
    Pattern form =
        Pattern.compile(
            "((?:groups|scores|joined|replica-events)(?::(?:0|[1-9]\\d{0,8}))?)=(\\d{1,18})");
    Map<String, Long> offsets = new TreeMap<>();
    for (String each : text.split(",", -1)) {
      Matcher entry = form.matcher(each.strip());
      if (!entry.matches() || offsets.put(entry.group(1), Long.parseLong(entry.group(2))) != null) {
        throw new IllegalArgumentException(each);
      }
    }
    return new Offsets(offsets);
  }
}
