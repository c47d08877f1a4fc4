package io.coverstream.backtest.input;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** What the user should know about how a file was read. Each sentence is said once. */
final class Notes {
  private record Tally(long count, long firstLine) {}

  private final Set<String> sentences = new LinkedHashSet<>();
  private final Map<String, Tally> tallies = new LinkedHashMap<>();

  void add(String sentence) {
    sentences.add(sentence);
  }

  /** Counts one more line of a kind, such as "Skipped blank rows". */
  void count(String kind, long line) {
    tallies.merge(kind, new Tally(1, line), (old, one) -> new Tally(old.count + 1, old.firstLine));
  }

  List<String> list() {
    List<String> all = new ArrayList<>(sentences);
    tallies.forEach(
        (kind, tally) ->
            all.add(
                kind
                    + ": "
                    + tally.count
                    + (tally.count == 1 ? ", on line " : ", the first on line ")
                    + tally.firstLine
                    + "."));
    return List.copyOf(all);
  }
}
