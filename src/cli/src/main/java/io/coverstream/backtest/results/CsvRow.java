package io.coverstream.backtest.results;

import com.fasterxml.jackson.core.io.NumberOutput;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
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
    boolean first = true;
    for (Object value : values) {
      if (value instanceof String text && ((first && text.isEmpty()) || !isPlain(text))) {
        try {
          FORMAT.get().print(guarded(text), out, first);
        } catch (IOException e) {
          throw new UncheckedIOException(e);
        }
      } else {
        appendPlain(first ? out : out.append(','), value);
      }
      first = false;
    }
    out.append('\n');
  }

  /** Whether the text needs neither quotes nor a guard, whatever the finer rules are. */
  private static boolean isPlain(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) <= ',') {
        return false;
      }
    }
    return text.isEmpty() || Character.isLetterOrDigit(text.charAt(0));
  }

  /** Numbers, times, truth values and constants never need quotes. */
  private static void appendPlain(StringBuilder out, @Nullable Object value) {
    if (value instanceof Double number) {
      // The shortest digits that read back exactly; Java 17's own differ from later versions'.
      out.append(NumberOutput.toString(number, true));
    } else if (value instanceof Instant time) {
      // The same text as the instant's own, in a third of the time.
      LocalDateTime utc =
          LocalDateTime.ofEpochSecond(time.getEpochSecond(), time.getNano(), ZoneOffset.UTC);
      out.append(utc).append(utc.getSecond() == 0 && utc.getNano() == 0 ? ":00Z" : "Z");
    } else if (value != null) {
      out.append(value);
    }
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
