package io.coverstream.backtest.input;

import io.coverstream.event.Skipped;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** How many records of each topic a mapping skipped, and why. */
final class SkipCounts {
  private final Map<String, Map<Skipped.Cause, Long>> counts = new TreeMap<>();

  void add(Skipped record) {
    counts
        .computeIfAbsent(record.origin().source(), topic -> new EnumMap<>(Skipped.Cause.class))
        .merge(record.cause(), 1L, Long::sum);
  }

  List<String> sentences() {
    List<String> sentences = new ArrayList<>();
    counts.forEach(
        (topic, byCause) ->
            byCause.forEach(
                (cause, count) ->
                    sentences.add(
                        "Records of %s skipped, each because %s: %s."
                            .formatted(topic, cause.words(), count))));
    return sentences;
  }
}
