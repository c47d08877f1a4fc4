package io.coverstream.backtest.file;

import io.coverstream.mapping.ColumnMapping;
import io.coverstream.mapping.Role;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.NumberText;
import io.coverstream.mapping.cell.Row;
import io.coverstream.mapping.cell.Table;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * A CSV file, or one with another delimiter.
 *
 * @param header the header's cells, with any empty ones at its end
 */
record DelimitedTable(TextFile file, CsvSplitter splitter, long headerLine, List<String> header)
    implements Table {
  private static final int SEARCHED_LINES = 200;
  private static final String DELIMITERS = ",;\t|";
  private static final Pattern EXCEL_HINT = Pattern.compile("(?i)\"?sep=(.)\"?[,;\\s]*");

  /**
   * Finds the header and the delimiter together: they are the line and the character that give the
   * most names of known columns.
   */
  static DelimitedTable of(TextFile file, FileFormat format, Notes notes) throws IOException {
    Character stated = format.delimiter();
    String delimiters = stated == null ? DELIMITERS : stated.toString();
    Map<String, Integer> knownNames = knownNames(format.mapping());
    DelimitedTable best = null;
    try (LineReader lines = file.lines(new Notes())) {
      double bestScore = -1;
      for (LineReader.Line line = lines.next();
          line != null && line.number() <= SEARCHED_LINES;
          line = lines.next()) {
        Matcher hint = EXCEL_HINT.matcher(line.text());
        if (hint.matches()) {
          delimiters = stated == null ? hint.group(1) : delimiters;
          continue;
        }
        for (int i = 0; i < delimiters.length(); i++) {
          char delimiter = delimiters.charAt(i);
          List<String> cells = new ArrayList<>();
          boolean whole =
              !line.tooLong()
                  && new CsvSplitter(delimiter).split(line.text(), cells)
                      == CsvSplitter.Ending.COMPLETE;
          double score = whole ? headerScore(cells, knownNames) : -1;
          if (score > bestScore && (best == null || !best.isRepeatedBy(cells))) {
            bestScore = score;
            best =
                new DelimitedTable(
                    file,
                    new CsvSplitter(cells.size() == 1 ? CsvSplitter.NONE : delimiter),
                    line.number(),
                    cells);
          }
        }
      }
    }
    if (best == null) {
      throw new InputException(
          "there is no header; a file needs a line of column names, such as time,groups,forecast,label");
    }
    best.describe(notes);
    return best.withRowNames();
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
    try (LineReader lines = file.lines(new Notes())) {
      LineReader.Line first = lines.next();
      while (first != null && first.number() <= headerLine) {
        first = lines.next();
      }
      List<String> cells = new ArrayList<>();
      if (first != null && first.text().startsWith("\"1\"")) {
        splitter.split(first.text(), cells);
      }
      if (DelimitedRows.withoutEmptyEnd(cells).size() != header.size() + 1) {
        return this;
      }
      return new DelimitedTable(
          file, splitter, headerLine, Stream.concat(Stream.of(""), header.stream()).toList());
    }
  }

  @Override
  public List<String> columns() {
    return DelimitedRows.withoutEmptyEnd(header);
  }

  @Override
  public Rows open(Notes notes) throws IOException {
    return new DelimitedRows(this, file.lines(notes), notes);
  }

  @Override
  public boolean suggestsDecimalComma() {
    return splitter.delimiter() == ';';
  }

  /** Column names by their {@link Cells#key}, with how strongly each marks a line as the header. */
  private static Map<String, Integer> knownNames(ColumnMapping mapping) {
    Map<String, Integer> weights = new HashMap<>();
    for (Role role : Role.values()) {
      // Every header has a score or a label, while "Model" and "Time" also start lines of metadata.
      int weight = role == Role.SCORE || role == Role.LABEL || role == Role.LABEL_CLASS ? 3 : 1;
      weights.put(Cells.key(role.column()), weight);
      role.aliases().forEach(alias -> weights.put(Cells.key(alias), weight));
    }
    Stream.of(
            mapping.columns().values(),
            mapping.groupBy(),
            mapping.bins().keySet(),
            mapping.weights())
        .forEach(names -> names.forEach(name -> weights.put(Cells.key(name), 3)));
    return weights;
  }

  /** Scores a line as a header. Ties in known names go to the wider line, then to a non-comment. */
  private static double headerScore(List<String> cells, Map<String, Integer> knownNames) {
    long words = cells.stream().filter(cell -> cell.chars().anyMatch(Character::isLetter)).count();
    if (words == 0) {
      return -1;
    }
    int known =
        cells.stream()
            .map(Cells::key)
            .distinct()
            .mapToInt(key -> knownNames.getOrDefault(key, 0))
            .sum();
    // A line that holds a number is probably data, in which a known name such as Y is a value.
    double trust = cells.stream().anyMatch(NumberText::isPlain) ? 0.5 : 1;
    return trust * known + (words - (cells.get(0).startsWith("#") ? 0.5 : 0)) / Row.MAX_BYTES;
  }

  private void describe(Notes notes) {
    char delimiter = splitter.delimiter();
    if (delimiter != ',' && delimiter != CsvSplitter.NONE) {
      notes.add(
          "Cells are separated by " + (delimiter == '\t' ? "tabs" : "'" + delimiter + "'") + ".");
    }
    if (headerLine > 1) {
      notes.add("The header is on line " + headerLine + "; what stands above it was skipped.");
    }
  }
}
