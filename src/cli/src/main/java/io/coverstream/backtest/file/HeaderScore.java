package io.coverstream.backtest.file;

import io.coverstream.backtest.layout.Stated;
import io.coverstream.config.Field;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.NumberText;
import io.coverstream.mapping.cell.Row;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Scores a line as a header, by the names of known columns in it. */
final class HeaderScore {
  /** Column names by their {@link Cells#key}, with how strongly each marks a line as the header. */
  private final Map<String, Integer> weights = new HashMap<>();

  HeaderScore(Stated stated) {
    for (Field field : Field.values()) {
      // Every header has a score or a label, while "Model" and "Time" also start lines of metadata.
      int weight = field.role() == Field.Role.TRUTH ? 3 : 1;
      field.names().forEach(name -> weights.put(Cells.key(name), weight));
    }
    stated.columnNames().forEach(name -> weights.put(Cells.key(name), 3));
  }

  /**
   * Among lines with equally many known names, prefers the wider one, then one that is not a
   * comment.
   */
  double of(List<String> cells) {
    long words = cells.stream().filter(cell -> cell.chars().anyMatch(Character::isLetter)).count();
    if (words == 0) {
      return -1;
    }
    int known =
        cells.stream()
            .map(Cells::key)
            .distinct()
            .mapToInt(key -> weights.getOrDefault(key, 0))
            .sum();
    // A line that holds a number is probably data, in which a known name such as Y is a value.
    double trust = cells.stream().anyMatch(NumberText::isPlain) ? 0.5 : 1;
    return trust * known + (words - (cells.get(0).startsWith("#") ? 0.5 : 0)) / Row.MAX_BYTES;
  }
}
