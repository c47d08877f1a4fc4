package io.coverstream.mapping;

import io.coverstream.event.Reason;
import io.coverstream.event.field.Forecast;
import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.JsonCells;
import io.coverstream.mapping.cell.NumberParser;
import io.coverstream.mapping.cell.Row;
import io.coverstream.mapping.cell.Table;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads a row's class probabilities, and matches its label to one of their classes. */
final class ClassColumns {
  private static final Pattern USUAL =
      Pattern.compile("(?i)(?:p|prob|proba|probability)[_:. ](.+)");
  private static final int SAMPLE = 100;

  private final NumberParser numbers;
  private final Map<String, Column> byClass = new LinkedHashMap<>();
  private final @Nullable Column nested;

  /**
   * @param truth the column of labels
   * @param surelyClasses false if the labels may be numbers, and columns such as p_value something
   *     else
   */
  ClassColumns(
      Table table,
      ColumnFinder columns,
      @Nullable String prefix,
      Column truth,
      boolean surelyClasses,
      NumberParser numbers) {
    this.numbers = numbers;
    nested = columns.find(Role.PROBABILITIES);
    Pattern form =
        prefix == null ? USUAL : Pattern.compile("(?i)" + Pattern.quote(prefix) + "(.+)");
    Map<String, String> names = new LinkedHashMap<>();
    for (String name : columns.unused()) {
      Matcher match = form.matcher(name);
      if (match.matches()) {
        names.put(match.group(1), name);
      }
    }
    if (prefix != null && names.isEmpty()) {
      throw new InputException(
          "--class-prefix: no column starts with "
              + Cells.quote(prefix)
              + "; "
              + columns.listing());
    }
    if (nested == null
        && (prefix != null
            || surelyClasses
            || (names.size() > 1 && labelsAreAmong(names.keySet(), table, truth)))) {
      names.forEach((name, column) -> byClass.put(name, columns.named(column, "--class-prefix")));
      byClass.values().forEach(numbers::include);
    }
  }

  boolean isEmpty() {
    return byClass.isEmpty() && nested == null;
  }

  List<Forecast.ClassProbability> read(Row row) {
    List<Forecast.ClassProbability> classes = new ArrayList<>();
    byClass.forEach((name, column) -> add(name, numbers.optional(column, row), classes));
    Column column = nested;
    if (column != null) {
      entries(column, row)
          .forEach((name, cell) -> add(name, numbers.read(column, cell, row), classes));
    }
    return List.copyOf(classes);
  }

  /** The listed class that a label names, or null. "Cat" matches "cat", and "1.0" matches "1". */
  static @Nullable String match(String label, Collection<String> classes) {
    if (classes.contains(label)) {
      return label;
    }
    String whole = label.matches("\\d+[.,]0+") ? label.replaceFirst("[.,]0+", "") : label;
    return classes.stream()
        .filter(name -> name.equalsIgnoreCase(whole) || name.equals(whole + ".0"))
        .findFirst()
        .orElse(null);
  }

  private static boolean labelsAreAmong(Set<String> classes, Table table, Column truth) {
    List<Object> labels = table.sample(truth, SAMPLE);
    return 2 * labels.stream().filter(label -> match(Cells.text(label), classes) != null).count()
        > labels.size();
  }

  private static void add(
      String name, double probability, List<Forecast.ClassProbability> classes) {
    if (!Double.isNaN(probability)) {
      classes.add(new Forecast.ClassProbability(name, probability));
    }
  }

  private static Map<String, @Nullable Object> entries(Column column, Row row) {
    Object cell = JsonCells.parseIfJson(column.cell(row));
    Map<String, @Nullable Object> entries = new LinkedHashMap<>();
    if (cell instanceof List<?> items
        && items.stream().noneMatch(item -> item instanceof Map || item instanceof List)) {
      // A bare vector, as predict_proba gives: the classes are 0, 1, 2 and so on.
      items.forEach(item -> entries.put(Integer.toString(entries.size()), item));
      return entries;
    }
    Map<String, @Nullable Object> named = Cells.isMissing(cell) ? entries : NamedValues.of(cell);
    if (named == null) {
      throw new BadRow(
          Reason.BAD_VALUE,
          column,
          cell,
          "is not a map of classes to probabilities, such as {\"cat\": 0.8, \"dog\": 0.2}");
    }
    return named;
  }
}
