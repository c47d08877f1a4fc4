package io.coverstream.backtest.layout;

import io.coverstream.config.Field;
import io.coverstream.mapping.cell.Cells;
import java.util.List;
import java.util.stream.Stream;

/**
 * Matches columns to lists of names, such as a field's {@link Field#aliases}. Case and punctuation
 * do not matter.
 */
final class Aliases {
  /** Which of many series a row is of. */
  static final List<String> SERIES =
      words("unique_id item_id series series_id series_name ts_id location component");

  /** Names of a label that are too common to be taken while anything surer is there. */
  static final List<String> LABELS =
      words("obs true y_test y_obs observed_value oracle_value true_label actual_label class");

  private Aliases() {}

  static boolean isAmong(String name, List<String> aliases) {
    String key = Cells.key(name);
    return aliases.stream().anyMatch(alias -> Cells.key(alias).equals(key));
  }

  /** The columns that have one of the names, in the file's order. */
  static List<String> among(List<String> columns, List<String> aliases) {
    return columns.stream().filter(name -> isAmong(name, aliases)).toList();
  }

  /** The same, in the order of the names. */
  static Stream<String> surestFirst(List<String> columns, List<String> aliases) {
    return aliases.stream().flatMap(alias -> among(columns, List.of(alias)).stream());
  }

  /** The lists, one after the other. */
  static List<String> concat(List<String> first, List<String> second) {
    return Stream.concat(first.stream(), second.stream()).toList();
  }

  static List<String> words(String text) {
    return List.of(text.split(" "));
  }
}
