package io.coverstream.mapping.cell;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Collects messages for the user on how the input was read, without duplicates. */
public final class Notes {
  /** A sentence may quote a record, and a topic has no end. */
  private static final int MAX_SENTENCES = 200;

  private record Count(long count, long firstLine) {}

  private final Set<String> sentences = new LinkedHashSet<>();
  private final Set<String> doubts = new LinkedHashSet<>();
  private final Map<String, Count> counts = new LinkedHashMap<>();

  public void add(String sentence) {
    if (sentences.size() < MAX_SENTENCES) {
      sentences.add(sentence);
    }
  }

  /** Notes a reason to think that the input means something else, with the way to settle it. */
  public void doubt(String sentence) {
    doubts.add(sentence);
  }

  public List<String> doubts() {
    return List.copyOf(doubts);
  }

  /** Counts one more line of a kind, such as "Skipped blank rows". */
  public void count(String kind, long line) {
    counts.merge(kind, new Count(1, line), (old, one) -> new Count(old.count + 1, old.firstLine));
  }

  public List<String> list() {
    List<String> all = new ArrayList<>(sentences);
    counts.forEach(
        (kind, tally) ->
            all.add(
                kind
                    + ": "
                    + tally.count
                    + (tally.firstLine == Row.RECORD
                        ? ""
                        : (tally.count == 1 ? ", on line " : ", the first on line ")
                            + tally.firstLine)
                    + "."));
    return List.copyOf(all);
  }
}
