package io.coverstream.backtest.layout;

import io.coverstream.mapping.ClassColumns;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.Table;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The values of a file's labels. While there are only two, the whole file is read, since it may be
 * sorted by them.
 *
 * @param counts how many rows have each value; empty if the labels are numbers with fractions
 */
record LabelValues(Map<String, Long> counts) {
  private static final int ENOUGH_ROWS = 5000;
  private static final int MOST_CLASSES = 1000;

  /** The usual names of two classes, the positive one last. */
  private static final List<List<String>> PAIRS =
      Stream.of("0 1", "false true", "no yes", "n y", "f t", "-1 1", "neg pos", "negative positive")
          .map(Aliases::words)
          .toList();

  static LabelValues of(Table table, @Nullable Column labels) {
    Map<String, Long> counts = new TreeMap<>();
    long[] rows = {0};
    if (labels != null) {
      table.scan(
          row -> {
            Object cell = labels.cell(row);
            String text = Cells.text(cell).replaceFirst("^(-?\\d+)[.,]0+$", "$1");
            if (!Cells.isMissing(cell)
                && counts.merge(text, 1L, Long::sum) == 1
                && Math.abs(Sample.number(cell) % 1) > 0) {
              counts.clear();
              return false;
            }
            return counts.size() <= MOST_CLASSES && (++rows[0] < ENOUGH_ROWS || counts.size() <= 2);
          });
    }
    return new LabelValues(counts);
  }

  boolean isText() {
    return !counts.isEmpty()
        && counts.keySet().stream().allMatch(value -> Double.isNaN(Sample.number(value)));
  }

  /**
   * The negative and the positive class, if the labels are a usual pair or one of it; else none.
   */
  List<String> usualPair() {
    Map<String, String> asWritten = new HashMap<>();
    counts.keySet().forEach(value -> asWritten.putIfAbsent(value.toLowerCase(Locale.ROOT), value));
    return PAIRS.stream()
        .filter(pair -> !counts.isEmpty() && pair.containsAll(asWritten.keySet()))
        .map(pair -> pair.stream().map(name -> asWritten.getOrDefault(name, name)).toList())
        .findFirst()
        .orElse(List.of());
  }

  /** Whether two classes occur, and they are not just any two numbers. */
  boolean isBinary() {
    return counts.size() == 2 && (isText() || !usualPair().isEmpty());
  }

  boolean has(String className) {
    return counts.keySet().stream()
        .anyMatch(value -> ClassColumns.match(value, List.of(className)) != null);
  }

  boolean areMostlyAmong(Collection<String> classes) {
    long among =
        counts.entrySet().stream()
            .filter(each -> ClassColumns.match(each.getKey(), classes) != null)
            .mapToLong(Map.Entry::getValue)
            .sum();
    return 2 * among > counts.values().stream().mapToLong(Long::longValue).sum();
  }
}
