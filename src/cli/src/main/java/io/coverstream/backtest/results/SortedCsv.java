package io.coverstream.backtest.results;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.io.NumberOutput;
import io.coverstream.backtest.sort.ExternalSorter;
import io.coverstream.backtest.sort.KeyedBytes;
import io.coverstream.backtest.sort.SortKey;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.apache.commons.csv.CSVFormat;
import org.jspecify.annotations.Nullable;

/**
 * A CSV file whose rows come in any order, from any thread, and in any number. It reads back
 * exactly, and a spreadsheet will not run it.
 */
final class SortedCsv implements AutoCloseable {
  private static final CSVFormat FORMAT = CSVFormat.RFC4180;
  private static final String FORMULA_STARTS = "=+-@";
  private static final String GUARDED_STARTS = "'\t\r\n";

  private final List<String> header;
  private final ExternalSorter<KeyedBytes> sorter;

  SortedCsv(List<String> header, long memoryBytes) {
    this.header = header;
    sorter = new ExternalSorter<>(KeyedBytes::compareTo, KeyedBytes.CODEC, memoryBytes);
  }

  /** Strings are users' text; null is an empty cell. */
  void add(SortKey key, List<? extends @Nullable Object> row) {
    byte[] bytes = text(row, true);
    KeyedBytes line = key.with(bytes, bytes.length);
    synchronized (this) {
      sorter.add(line);
    }
  }

  void writeTo(OutputStream out) throws IOException {
    writeTo(out, List.of(), line -> List.of());
  }

  /**
   * Ends the header with the further names, and each row with the cells that {@code last} gives for
   * it.
   */
  synchronized void writeTo(
      OutputStream out, List<String> further, Function<KeyedBytes, List<@Nullable Object>> last)
      throws IOException {
    out.write(String.join(",", header).getBytes(UTF_8));
    out.write(text(further, false));
    out.write('\n');
    for (KeyedBytes line : sorter) {
      out.write(line.content());
      out.write(text(last.apply(line), false));
      out.write('\n');
    }
  }

  private static byte[] text(List<? extends @Nullable Object> cells, boolean startsRow) {
    StringBuilder text = new StringBuilder(startsRow ? 256 : 32);
    try {
      for (int i = 0; i < cells.size(); i++) {
        print(cells.get(i), text, startsRow && i == 0);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return text.toString().getBytes(UTF_8);
  }

  @Override
  public synchronized void close() {
    sorter.close();
  }

  /** Only text can need quotes, and looking for that takes most of the time to write a cell. */
  private static void print(@Nullable Object cell, StringBuilder row, boolean first)
      throws IOException {
    if (cell == null
        || cell instanceof Number
        || cell instanceof Boolean
        || cell instanceof Instant) {
      row.append(first ? "" : ",");
      // The shortest digits that read back exactly; Java 17's own differ from later versions'.
      row.append(
          cell instanceof Double number
              ? NumberOutput.toString(number, true)
              : Objects.toString(cell, ""));
    } else {
      FORMAT.print(cell instanceof String text ? guarded(text) : cell, row, first);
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
