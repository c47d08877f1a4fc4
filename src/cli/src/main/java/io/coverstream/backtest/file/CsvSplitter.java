package io.coverstream.backtest.file;

import io.coverstream.mapping.cell.Cells;
import java.io.FilterReader;
import java.io.IOException;
import java.io.Reader;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.regex.Pattern;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVRecord;
import org.jspecify.annotations.Nullable;

/**
 * Splits rows into cells, and strips their padding.
 *
 * <p>The parser is given one row at a time, so that a stray quote costs only that row. Given the
 * file, commons-csv would stop there, and DuckDB would drop the good rows up to the next quote.
 * DuckDB also refuses mixed line ends, and reads neither Windows-1252 nor Shift_JIS offline.
 */
final class CsvSplitter {
  /** The delimiter of a file with one column, in which "0,5" is one cell. */
  static final char NONE = '\uffff';

  private static final Pattern ESCAPED = Pattern.compile("\\\\(?:(\")|(\\\\))");

  enum Ending {
    COMPLETE,
    /** The text ends inside quotes, so the row may go on in the next line. */
    OPEN_QUOTE,
    /** Something other than a delimiter follows a closing quote. */
    STRAY_QUOTE
  }

  private final CSVFormat format;

  /** No-break spaces round a quoted cell. The parser skips only what Java calls whitespace. */
  private final Pattern otherPadding;

  private final OneRow row = new OneRow();

  /** Kept until it fails, since a new parser costs more than a row does. */
  private @Nullable Iterator<CSVRecord> records;

  CsvSplitter(char delimiter) {
    format =
        CSVFormat.RFC4180.builder().setDelimiter(delimiter).setIgnoreSurroundingSpaces(true).get();
    otherPadding =
        Pattern.compile(
            "(?<![^%1$s])%2$s(?=\")|(?<=\")%2$s(?![^%1$s])"
                .formatted("\\x{%x}".formatted((int) delimiter), " *+[\u00a0\ufeff][ \u00a0]*+"));
  }

  /** The cells of a line that is a whole row; else none. */
  List<String> cells(String line) throws IOException {
    List<String> cells = new ArrayList<>();
    return split(line, cells) == Ending.COMPLETE ? cells : List.of();
  }

  /**
   * Replaces the content of {@code cells}, by whichever way of writing quotes completes the line.
   */
  Ending split(String text, List<String> cells) throws IOException {
    Ending ending = split(text, cells, false);
    // Spark and MySQL write a quote within quotes as \" instead of "".
    return ending != Ending.COMPLETE && text.contains("\\\"") ? split(text, cells, true) : ending;
  }

  Ending split(String text, List<String> cells, boolean backslashes) throws IOException {
    cells.clear();
    String bare = text.contains("\"") ? otherPadding.matcher(text).replaceAll("") : text;
    // The format's own escapes would also turn the \t of C:\temp into a tab.
    row.set(backslashes ? ESCAPED.matcher(bare).replaceAll("$1$1$2") : bare);
    records = records == null ? format.parse(row).iterator() : records;
    try {
      for (String cell : records.next().values()) {
        cells.add(Cells.strip(cell));
      }
      return Ending.COMPLETE;
    } catch (UncheckedIOException e) {
      records = null;
      return row.exhausted ? Ending.OPEN_QUOTE : Ending.STRAY_QUOTE;
    }
  }

  private static final class OneRow extends FilterReader {
    /** Whether the parser asked for more than the row. */
    private boolean exhausted;

    OneRow() {
      super(Reader.nullReader());
    }

    void set(String text) {
      in = new StringReader(text + '\n');
    }

    @Override
    public int read(char[] buffer, int offset, int length) throws IOException {
      int count = in.read(buffer, offset, length);
      exhausted = count < 0;
      return count;
    }
  }
}
