package io.coverstream.backtest.file;

import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.TimeParser;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A header of several rows, as pandas and spreadsheets write it: "east" above "forecast" is the
 * column {@code east.forecast}.
 *
 * @param first the index of its first row
 * @param last the index of its last row, which may be one that only names the index
 */
record StackedHeader(int first, int last, List<String> names) {
  private static final int MOST_ROWS = 3;
  private static final Pattern PLACEHOLDER = Pattern.compile("Unnamed: \\d+_level_\\d+");

  /** Grows the header from its main row, but only as far as that tells columns apart. */
  static StackedHeader around(int main, List<List<String>> rows, List<String> statedNames) {
    Set<String> stated = statedNames.stream().map(Cells::key).collect(Collectors.toSet());
    StackedHeader best = new StackedHeader(main, main, rows.get(main));
    for (int size = 2; size <= MOST_ROWS; size++) {
      for (int first = Math.max(0, main - size + 1);
          first <= main && first + size < rows.size();
          first++) {
        List<List<String>> stack = rows.subList(first, first + size);
        if (stack.stream().allMatch(row -> isLevel(row, rows.get(main).size()))) {
          StackedHeader joined =
              new StackedHeader(first, first + size - 1, join(stack, rows.get(main), stated));
          best = joined.merit(stated) > best.merit(stated) ? joined : best;
        }
      }
    }
    return best.last + 1 < rows.size() ? best.withIndexNames(rows.get(best.last + 1)) : best;
  }

  private long merit(Set<String> stated) {
    List<String> keys =
        names.stream().map(Cells::key).filter(key -> !key.isEmpty()).distinct().toList();
    return keys.size() + keys.stream().filter(stated::contains).count();
  }

  /**
   * A title has only its first cell, and a row of data has a number or a date. Quantiles may be
   * names.
   */
  private static boolean isLevel(List<String> row, int width) {
    return row.size() == width
        && row.stream().skip(1).anyMatch(cell -> !cell.isEmpty())
        && row.stream()
            .allMatch(
                cell -> isName(cell) || (row.get(0).isEmpty() && cell.matches("0\\.\\d{1,3}")))
        && !row.get(0).startsWith("#");
  }

  private static boolean isName(String cell) {
    return cell.isEmpty()
        || (cell.chars().anyMatch(Character::isLetter)
            && !cell.matches("[\\[({].*|[-+]?\\d[-\\d:.,]*([eE][-+]?\\d+)?")
            && !TimeParser.isDate(cell));
  }

  /**
   * Joins each column's names. One that is unique in the main row stays as it is, unless a setting
   * uses its joined form.
   */
  private static List<String> join(
      List<List<String>> stack, List<String> main, Set<String> stated) {
    List<String> names = new ArrayList<>();
    String[] above = new String[stack.size()];
    Arrays.fill(above, "");
    for (int column = 0; column < main.size(); column++) {
      boolean continues = !cell(stack.get(stack.size() - 1), column).isEmpty();
      for (int level = 0; level < stack.size(); level++) {
        String cell = cell(stack.get(level), column);
        // A merged cell has its text in its first column only.
        continues &= cell.isEmpty();
        above[level] = continues ? above[level] : cell;
      }
      String joined =
          Stream.of(above).filter(cell -> !cell.isEmpty()).collect(Collectors.joining("."));
      String own = main.get(column);
      boolean merged =
          column + 1 < main.size()
              && main.get(column + 1).isEmpty()
              && !cell(stack.get(stack.size() - 1), column + 1).isEmpty();
      names.add(
          own.isEmpty()
                  || merged
                  || Collections.frequency(main, own) > 1
                  || stated.contains(Cells.key(joined))
              ? joined
              : own);
    }
    return names;
  }

  private static String cell(List<String> row, int column) {
    return PLACEHOLDER.matcher(row.get(column)).matches() ? "" : row.get(column);
  }

  /** Below a stacked header, pandas names the index in a row that is otherwise empty. */
  private StackedHeader withIndexNames(List<String> row) {
    List<String> index = DelimitedRows.withoutEmptyEnd(row);
    if ((first == last && !names.get(0).isEmpty())
        || row.size() != names.size()
        || index.isEmpty()
        || 2 * index.size() > row.size()
        || index.contains("")
        || !index.stream().allMatch(StackedHeader::isName)) {
      return this;
    }
    return new StackedHeader(
        first, last + 1, Stream.concat(index.stream(), names.stream().skip(index.size())).toList());
  }
}
