package io.coverstream.backtest.results;

import com.fasterxml.jackson.core.io.NumberOutput;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import org.apache.commons.csv.CSVFormat;
import org.jspecify.annotations.Nullable;

/** Turns values into CSV that reads back exactly, and that a spreadsheet will not run. */
final class CsvRow {
  private static final String FORMULA_STARTS = "=+-@";
  private static final String GUARDED_STARTS = "'\t\r\n";

  /** A format locks itself while it prints, so threads must not share one. */
  private static final ThreadLocal<CSVFormat> FORMAT =
      ThreadLocal.withInitial(() -> CSVFormat.RFC4180.builder().get());

  private CsvRow() {}

  /** Appends one row. Strings are users' text; null is an empty cell. */
  static void append(StringBuilder out, List<? extends @Nullable Object> values) {
    CSVFormat format = FORMAT.get();
    boolean first = true;
    for (Object value : values) {
      if (value instanceof String text) {
        try {
          format.print(guarded(text), out, first);
        } catch (IOException e) {
          throw new UncheckedIOException(e);
        }
      } else {
        out.append(first ? "" : ",").append(plain(value));
      }
      first = false;
    }
    out.append('\n');
  }

  /** Numbers, times, truth values and constants never need quotes. */
  private static String plain(@Nullable Object value) {
    if (value instanceof Double number) {
      // The shortest digits that read back exactly; Java 17's own differ from later versions'.
      return NumberOutput.toString(number, true);
    }
    return value == null ? "" : value.toString();
  }

  /** Puts an apostrophe before a formula, and before an apostrophe, so dropping one undoes it. */
  private static String guarded(String text) {
    String visible = text.stripLeading();
    boolean formula = !visible.isEmpty() && FORMULA_STARTS.indexOf(visible.charAt(0)) >= 0;
    return formula || (!text.isEmpty() && GUARDED_STARTS.indexOf(text.charAt(0)) >= 0)
        ? "'" + text
        : text;
  }
}
