package io.coverstream.backtest.file;

import io.coverstream.backtest.file.CsvSplitter.Ending;
import io.coverstream.backtest.file.LineReader.Line;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.Row;
import io.coverstream.mapping.cell.Table;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The data rows below a CSV header. Comments, blank rows, units and repeated headers are skipped.
 */
final class DelimitedRows implements Table.Source {
  private static final int MAX_LINES_IN_A_ROW = 1000;
  private static final Pattern TOTAL =
      Pattern.compile("(?i)(grand |sub)?totals?:?|sum:?|average:?|mean:?");
  private static final Pattern UNIT = Pattern.compile("-?|[\\[(]\\D*[\\])]");
  private static final Pattern NUMERIC = Pattern.compile("[-+.,\\d]+");

  private final DelimitedTable table;
  private final LineReader lines;
  private final CsvSplitter splitter;
  private final Notes notes;
  private final int width;
  private final List<String> headerKeys;
  private final Set<String> headerNames = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
  private boolean started;
  private boolean totalIsData;
  private @Nullable Row ahead;

  DelimitedRows(DelimitedTable table, LineReader lines, Notes notes) {
    this.table = table;
    this.lines = lines;
    this.notes = notes;
    splitter = new CsvSplitter(table.delimiter());
    width = table.columns().size();
    headerKeys = table.columns().stream().map(Cells::key).toList();
    headerNames.addAll(table.columns());
  }

  static List<String> withoutEmptyEnd(List<String> cells) {
    int size = cells.size();
    while (size > 0 && cells.get(size - 1).isEmpty()) {
      size--;
    }
    return cells.subList(0, size);
  }

  @Override
  public @Nullable Row next() throws IOException {
    Row row = ahead != null ? ahead : read();
    ahead = null;
    if (row != null && !totalIsData && looksLikeTotal(row)) {
      ahead = read();
      if (ahead == null) {
        return Row.broken(
            row.line(),
            row.text(),
            "the last row looks like a row of totals, not a request; remove it");
      }
      totalIsData = true;
    }
    return row;
  }

  /** The tests of its two ends spare most ids and times the pattern. */
  private static boolean looksLikeTotal(Row row) {
    return row.fault() == null
        && row.cells().get(0) instanceof String first
        && !first.isEmpty()
        && Character.isLetter(first.charAt(0))
        && !Character.isDigit(first.charAt(first.length() - 1))
        && TOTAL.matcher(first).matches();
  }

  private @Nullable Row read() throws IOException {
    for (Line line = lines.next(); line != null; line = lines.next()) {
      Row row = line.number() > table.headerLine() ? row(line) : null;
      if (row != null) {
        started = true;
        return row;
      }
    }
    return null;
  }

  /** Null if the line is not data. */
  private @Nullable Row row(Line line) throws IOException {
    if (line.tooLong()) {
      return Row.tooLong(line.number(), line.text());
    }
    List<String> cells = new ArrayList<>(width);
    Ending ending = splitter.split(line.text(), cells);
    if (isComment(line.text(), cells)) {
      notes.count("Comment lines skipped", line.number());
      return null;
    }
    String text = ending == Ending.COMPLETE ? line.text() : null;
    // A cell that ends in a backslash looks like an escaped quote, so each way is tried on the
    // whole row.
    if (text == null || (!fits(cells) && text.contains("\\\""))) {
      for (boolean backslashes : List.of(false, true)) {
        List<String> longer = new ArrayList<>(width);
        String whole =
            splitter.split(line.text(), longer, backslashes) == Ending.OPEN_QUOTE
                ? continued(line, longer, backslashes)
                : null;
        if (whole != null) {
          text = whole;
          cells = longer;
          break;
        }
      }
    }
    if (text == null) {
      return Row.broken(
          line.number(),
          line.text(),
          "a quote is not closed at the end of its cell; close it, and write a quote within quotes as \"\"");
    }
    String skipped = skipped(cells, line.number());
    if (skipped != null) {
      notes.count(skipped, line.number());
      return null;
    }
    if (!fits(cells)) {
      String advice =
          cells.size() < width
              ? "write a delimiter for each empty cell"
              : "put quotes round a cell that holds the delimiter";
      return Row.broken(
          line.number(),
          text,
          "the row has " + cells.size() + " cells and the header has " + width + "; " + advice);
    }
    return new Row(line.number(), text, cells, null);
  }

  /** A row of the right width that starts with "#12" or "#N/A" is data. */
  private boolean isComment(String text, List<String> cells) {
    return text.equals("```") || (text.startsWith("#") && (text.startsWith("# ") || !fits(cells)));
  }

  /**
   * Extra cells may be remarks under an unnamed column. A number there means the row has shifted.
   */
  private boolean fits(List<String> cells) {
    for (int i = width; i < cells.size(); i++) {
      String extra = cells.get(i);
      if (!extra.isEmpty() && (i >= table.header().size() || NUMERIC.matcher(extra).matches())) {
        return false;
      }
    }
    return cells.size() >= width;
  }

  private @Nullable String skipped(List<String> cells, long line) {
    List<String> filled = withoutEmptyEnd(cells);
    if (filled.isEmpty() || (filled.size() == 1 && filled.get(0).equals("\u001a"))) {
      return "Blank rows skipped";
    }
    if (!started && width > 1 && filled.stream().allMatch(cell -> UNIT.matcher(cell).matches())) {
      return "Rows of units skipped";
    }
    if (filled.size() < width || !headerNames.contains(filled.get(width - 1))) {
      return null;
    }
    List<String> keys = filled.stream().map(Cells::key).toList();
    if (!keys.equals(headerKeys) && keys.containsAll(headerKeys)) {
      throw new InputException(
          "line "
              + line
              + " is a second header, with other columns or another order; give all parts of the file the same columns");
    }
    return keys.equals(headerKeys) ? "Repeated headers skipped" : null;
  }

  /**
   * Returns the text of a row whose quoted cell spans several lines. If the quote turns out to be a
   * stray one, returns null and leaves the further lines to be read as rows.
   */
  private @Nullable String continued(Line first, List<String> cells, boolean backslashes)
      throws IOException {
    List<Line> further = new ArrayList<>();
    StringBuilder text = new StringBuilder(first.text());
    Ending ending = Ending.OPEN_QUOTE;
    boolean allLookLikeRows = looksLikeRow(first);
    while (ending == Ending.OPEN_QUOTE
        && further.size() < MAX_LINES_IN_A_ROW
        && text.length() <= Row.MAX_BYTES) {
      Line line = lines.next();
      if (line == null) {
        break;
      }
      further.add(line);
      text.append('\n').append(line.text());
      allLookLikeRows &= looksLikeRow(line);
      if (line.tooLong()) {
        break;
      }
      if ((backslashes ? line.text() : line.text().replace("\"\"", "")).contains("\"")) {
        ending = splitter.split(text.toString(), cells, backslashes);
      }
    }
    if (ending == Ending.COMPLETE && fits(cells) && !allLookLikeRows) {
      return text.toString();
    }
    lines.unread(further);
    return null;
  }

  private boolean looksLikeRow(Line line) {
    return line.text().chars().filter(c -> c == table.delimiter()).count()
        == table.header().size() - 1;
  }
}
