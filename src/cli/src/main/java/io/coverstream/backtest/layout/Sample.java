package io.coverstream.backtest.layout;

import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.NumberParser;
import io.coverstream.mapping.cell.Row;
import io.coverstream.mapping.cell.TimeParser;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A column's cells in the file's first rows, and what kind of values they look like. */
record Sample(List<@Nullable Object> cells) {
  /** A few typos do not change what a column is. */
  private static final double MOST = 0.9;

  private static final Column ANY = new Column("", row -> null);
  private static final Row NO_ROW = new Row(Row.RECORD, "", List.of(), null);

  /** The number in a cell, in any usual spelling; else NaN. */
  static double number(@Nullable Object cell) {
    try {
      return new NumberParser(null, null, new Notes()).read(ANY, cell, NO_ROW);
    } catch (BadRow | InputException notANumber) {
      return Double.NaN;
    }
  }

  List<Object> present() {
    List<Object> present = new ArrayList<>();
    for (Object cell : cells) {
      if (cell != null && !Cells.isMissing(cell)) {
        present.add(cell);
      }
    }
    return present;
  }

  boolean mostly(Predicate<Object> test) {
    List<Object> present = present();
    long allowed = (long) ((1 - MOST) * present.size());
    return !present.isEmpty()
        && present.stream().filter(test.negate()).limit(allowed + 1).count() <= allowed;
  }

  boolean isDates() {
    return mostly(TimeParser::isDate);
  }

  boolean isNumbers() {
    return mostly(cell -> !Double.isNaN(number(cell)));
  }

  boolean isProbabilities() {
    return mostly(cell -> number(cell) >= 0 && number(cell) <= 1);
  }

  boolean hasFractions() {
    return present().stream()
        .mapToDouble(Sample::number)
        .anyMatch(value -> Math.abs(value % 1) > 0);
  }

  boolean isNested() {
    return mostly(
        cell ->
            cell instanceof List
                || cell instanceof Map
                || Cells.text(cell).matches("(?s)[\\[{].*"));
  }

  long distinct() {
    return present().stream().distinct().count();
  }
}
