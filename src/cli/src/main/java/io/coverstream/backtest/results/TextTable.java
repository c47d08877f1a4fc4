package io.coverstream.backtest.results;

import io.coverstream.backtest.stats.Display;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Rows as aligned lines for a terminal. */
public final class TextTable<T> {
  private static final int MAX_CELL = 40;
  private static final Pattern UNPRINTABLE =
      Pattern.compile("[\\p{Cc}\\p{Cf}\\p{Zl}\\p{Zp}\\p{Cs}]");

  private record Column<T>(String title, boolean right, Function<T, String> cell) {}

  private final List<Column<T>> columns = new ArrayList<>();

  public TextTable<T> text(String title, Function<T, String> cell) {
    columns.add(new Column<>(title, false, cell));
    return this;
  }

  public TextTable<T> figure(String title, Function<T, String> cell) {
    columns.add(new Column<>(title, true, cell));
    return this;
  }

  public List<String> lines(List<T> rows) {
    List<StringBuilder> lines =
        Stream.generate(StringBuilder::new).limit(rows.size() + 1L).toList();
    for (Column<T> column : columns) {
      List<String> cells =
          Stream.concat(Stream.of(column.title), rows.stream().map(column.cell))
              .map(cell -> Display.shortened(printable(cell), MAX_CELL))
              .toList();
      int width = cells.stream().mapToInt(TextTable::width).max().orElse(0);
      for (int i = 0; i < cells.size(); i++) {
        String gap = " ".repeat(width - width(cells.get(i)));
        lines.get(i).append("  ").append(column.right ? gap + cells.get(i) : cells.get(i) + gap);
      }
    }
    return lines.stream().map(line -> line.toString().stripTrailing()).toList();
  }

  /** Escapes the characters that a terminal would obey: controls, line ends and direction marks. */
  public static String printable(String text) {
    return UNPRINTABLE
        .matcher(text)
        .replaceAll(found -> "\\\\u%04x".formatted(found.group().codePointAt(0)));
  }

  private static int width(String text) {
    return text.codePoints().map(TextTable::width).sum();
  }

  /** An accent takes no cell of its own, and an East Asian letter takes two. */
  private static int width(int c) {
    if (Character.getType(c) == Character.NON_SPACING_MARK) {
      return 0;
    }
    return switch (Character.UnicodeScript.of(c)) {
      case HAN, HIRAGANA, KATAKANA, HANGUL -> 2;
      default -> 1;
    };
  }
}
