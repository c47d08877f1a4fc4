package io.coverstream.backtest.file;

import io.coverstream.backtest.file.LineReader.Line;
import io.coverstream.backtest.layout.FileColumns;
import io.coverstream.backtest.layout.Stated;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.Table;
import io.coverstream.mapping.cell.TimeParser;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A CSV file, or one with another delimiter.
 *
 * @param header the header's cells, with any empty ones at its end
 */
record DelimitedTable(TextFile file, char delimiter, long headerLine, List<String> header)
    implements Table {
  private static final int SEARCHED_LINES = 200;
  private static final int NEIGHBOURS = 4;
  private static final String DELIMITERS = ",;\t|";
  private static final Pattern EXCEL_HINT = Pattern.compile("(?i)\"?sep=([^\"])\"?[,;\\s]*");

  /**
   * Finds the header and the delimiter together: they are the line and the character that give the
   * most names of known columns.
   */
  static DelimitedTable of(TextFile file, @Nullable Character stated, Stated columns, Notes notes)
      throws IOException {
    String delimiters = stated == null ? DELIMITERS : stated.toString();
    HeaderScore scores = new HeaderScore(columns);
    DelimitedTable best = null;
    try (LineReader lines = file.lines()) {
      double bestScore = -1;
      for (Line line = lines.next();
          line != null && line.number() <= SEARCHED_LINES;
          line = lines.next()) {
        Matcher hint = EXCEL_HINT.matcher(line.text());
        if (hint.matches()) {
          delimiters = stated == null ? hint.group(1) : delimiters;
          continue;
        }
        for (int i = 0; i < delimiters.length(); i++) {
          char delimiter = delimiters.charAt(i);
          List<String> cells =
              line.tooLong() ? List.of() : new CsvSplitter(delimiter).cells(line.text());
          double score = scores.of(cells);
          if (score > bestScore && (best == null || !best.isRepeatedBy(cells))) {
            bestScore = score;
            best =
                new DelimitedTable(
                    file, cells.size() == 1 ? CsvSplitter.NONE : delimiter, line.number(), cells);
          }
        }
      }
    }
    if (best == null) {
      throw new InputException(
          "there is no header; a file needs a line of column names, such as time,groups,forecast,label");
    }
    return best.stacked(columns, notes).withRowNames();
  }

  /** This table, with the rows above and below its header that are part of it. */
  private DelimitedTable stacked(Stated columns, Notes notes) throws IOException {
    long from = Math.max(1, headerLine - NEIGHBOURS);
    List<List<String>> rows = new ArrayList<>();
    for (String line : file.lines(from, headerLine + NEIGHBOURS)) {
      rows.add(new CsvSplitter(delimiter).cells(line));
    }
    StackedHeader stack =
        StackedHeader.around((int) (headerLine - from), rows, columns.columnNames());
    describe(from + stack.first(), notes);
    if (stack.first() < stack.last()) {
      notes.add(
          "The header has %s rows, which give the columns %s."
              .formatted(stack.last() - stack.first() + 1, FileColumns.list(stack.names())));
    }
    // Unnamed cells at the header's end are padding, unless dates stand below them.
    List<String> names = new ArrayList<>(stack.names());
    List<String> below = stack.last() + 1 < rows.size() ? rows.get(stack.last() + 1) : List.of();
    for (int i = DelimitedRows.withoutEmptyEnd(names).size();
        i < Math.min(names.size(), below.size());
        i++) {
      names.set(i, TimeParser.isDate(below.get(i)) ? FileColumns.unnamed(i) : "");
    }
    return new DelimitedTable(file, delimiter, from + stack.last(), names);
  }

  /**
   * Whether the cells repeat this header, in which case the rows above them are data, not titles.
   */
  private boolean isRepeatedBy(List<String> cells) {
    List<String> keys = cells.stream().map(Cells::key).toList();
    return columns().size() > 1
        && !header.get(0).startsWith("#")
        && columns().stream().map(Cells::key).allMatch(keys::contains);
  }

  /** R's write.table starts each row with its number in quotes, and gives that no header cell. */
  private DelimitedTable withRowNames() throws IOException {
    List<String> cells = new ArrayList<>();
    for (String first : file.lines(headerLine + 1, headerLine + 1)) {
      if (first.startsWith("\"1\"")) {
        new CsvSplitter(delimiter).split(first, cells);
      }
    }
    if (DelimitedRows.withoutEmptyEnd(cells).size() != header.size() + 1) {
      return this;
    }
    return new DelimitedTable(
        file, delimiter, headerLine, Stream.concat(Stream.of(""), header.stream()).toList());
  }

  @Override
  public List<String> columns() {
    return DelimitedRows.withoutEmptyEnd(header);
  }

  @Override
  public Rows open(Notes notes) throws IOException {
    LineReader lines = file.lines();
    return Rows.of(new DelimitedRows(this, lines, notes), lines::progress, lines);
  }

  @Override
  public boolean suggestsDecimalComma() {
    return delimiter == ';';
  }

  private void describe(long firstLine, Notes notes) {
    if (delimiter != ',' && delimiter != CsvSplitter.NONE) {
      notes.add(
          "Cells are separated by " + (delimiter == '\t' ? "tabs" : "'" + delimiter + "'") + ".");
    }
    if (firstLine > 1) {
      notes.add("The header is on line " + firstLine + "; what stands above it was skipped.");
    }
  }
}
