package io.coverstream.backtest.file;

import io.coverstream.backtest.layout.FileColumns;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.Notes;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.LocalDateTime;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.apache.commons.csv.CSVFormat;
import org.dhatim.fastexcel.reader.Cell;
import org.dhatim.fastexcel.reader.ReadableWorkbook;
import org.dhatim.fastexcel.reader.ReadingOptions;
import org.dhatim.fastexcel.reader.Row;
import org.dhatim.fastexcel.reader.Sheet;
import org.dhatim.fastexcel.reader.SheetVisibility;

/**
 * Writes a sheet of an Excel workbook as CSV, a line for each row. Titles, headers and totals are
 * then found as in any other file, and a line's number is its row's.
 */
final class Workbook {
  private static final int SEARCHED_ROWS = 200;

  /** The workbook's one table of texts is held in memory, at a few times this size. */
  private static final long MOST_TEXT = 256L << 20;

  private static final LocalDateTime DAY_ZERO = LocalDateTime.of(1899, 12, 30, 0, 0);
  private static final int DAYS_TO_1904 = 1462;
  private static final int LAST_DAY = 2_958_465;
  private static final Pattern LITERAL =
      Pattern.compile("\"[^\"]*\"|\\[[^]]*]|[\\\\_*].|(?i:general)");
  private static final Pattern DATE_CODE = Pattern.compile("(?i)[ymdhs]");

  private final ReadableWorkbook book;
  private final Map<String, Boolean> isDateFormat = new HashMap<>();

  private Workbook(ReadableWorkbook book) {
    this.book = book;
  }

  static void writeSheet(Path file, FileFormat format, OutputStream out, Notes notes)
      throws IOException {
    check(file);
    try (ReadableWorkbook book =
        new ReadableWorkbook(file.toFile(), new ReadingOptions(true, true))) {
      Workbook workbook = new Workbook(book);
      Sheet sheet = workbook.choose(format, notes);
      workbook.write(sheet, new MergedCells(file, sheet.getId()), out);
    } catch (InputException e) {
      throw e;
    } catch (RuntimeException e) {
      throw new InputException(
          "the workbook cannot be read ("
              + e.getMessage()
              + "); save it again, or save the sheet as CSV",
          e);
    }
  }

  private static void check(Path file) {
    try (ZipFile zip = new ZipFile(file.toFile())) {
      if (zip.stream().noneMatch(entry -> entry.getName().matches("xl/workbook.*\\.xml"))) {
        throw new InputException(
            "this is a zip archive, but no .xlsx workbook; unpack it, or save the sheet as CSV");
      }
      ZipEntry texts = zip.getEntry("xl/sharedStrings.xml");
      if (texts != null && texts.getSize() > MOST_TEXT) {
        throw new InputException("the workbook holds over 256 MiB of text; save the sheet as CSV");
      }
    } catch (IOException e) {
      throw new InputException(
          "this starts like a workbook, but is cut short or damaged; copy it again, or save the sheet as CSV",
          e);
    }
  }

  /** The stated sheet, or else the visible one whose header has the most known names. */
  private Sheet choose(FileFormat format, Notes notes) throws IOException {
    List<Sheet> sheets = book.getSheets().toList();
    String all = FileColumns.list(sheets.stream().map(Sheet::getName).toList());
    String stated = format.sheet();
    if (stated != null) {
      return sheets.stream()
          .filter(sheet -> sheet.getName().equalsIgnoreCase(stated))
          .findFirst()
          .orElseThrow(
              () ->
                  new InputException(
                      "--sheet: there is no sheet "
                          + Cells.quote(stated)
                          + "; the sheets are "
                          + all));
    }
    HeaderScore scores = new HeaderScore(format.stated());
    TreeMap<Long, List<Sheet>> byScore = new TreeMap<>();
    for (Sheet sheet : sheets) {
      try (Stream<Row> rows = sheet.openStream()) {
        double score =
            sheet.getVisibility() != SheetVisibility.VISIBLE
                ? -1
                : rows.limit(SEARCHED_ROWS)
                    .mapToDouble(row -> scores.of(cells(row)))
                    .max()
                    .orElse(-1);
        byScore.computeIfAbsent((long) Math.floor(score), key -> new ArrayList<>()).add(sheet);
      }
    }
    List<Sheet> best = byScore.lastEntry().getValue();
    String read =
        "Of the sheets " + all + ", only " + Cells.quote(best.get(0).getName()) + " was read";
    if (best.size() > 1) {
      notes.doubt(
          read + ", though another has such columns too. Name the one that you mean with --sheet.");
    } else if (sheets.size() > 1) {
      notes.add(read + " (--sheet names another).");
    }
    return best.get(0);
  }

  private void write(Sheet sheet, MergedCells merged, OutputStream out) throws IOException {
    int width;
    try (Stream<Row> rows = sheet.openStream()) {
      width =
          rows.mapToInt(row -> DelimitedRows.withoutEmptyEnd(cells(row)).size()).max().orElse(0);
    }
    Writer text = new BufferedWriter(new OutputStreamWriter(out, StandardCharsets.UTF_8));
    try (Stream<Row> rows = sheet.openStream()) {
      long line = 1;
      for (Iterator<Row> each = rows.iterator(); each.hasNext(); line++) {
        Row row = each.next();
        for (; line < row.getRowNum(); line++) {
          text.write('\n');
        }
        List<String> cells = new ArrayList<>(DelimitedRows.withoutEmptyEnd(cells(row)));
        cells.addAll(Collections.nCopies(cells.isEmpty() ? 0 : width - cells.size(), ""));
        merged.fill(row.getRowNum() - 1, cells);
        CSVFormat.RFC4180.printRecord(text, cells.toArray());
      }
    }
    text.flush();
  }

  private List<String> cells(Row row) {
    return IntStream.range(0, row.getCellCount())
        .mapToObj(i -> row.getOptionalCell(i).map(this::text).orElse(""))
        .toList();
  }

  /** A formula gives the value that was saved with it. */
  private String text(Cell cell) {
    if (!(cell.getValue() instanceof BigDecimal number)) {
      return Objects.toString(cell.getValue(), Objects.toString(cell.getRawValue(), ""))
          .replaceAll("\\R", " ");
    }
    double value = number.doubleValue();
    if (!isDate(cell) || value < 0 || value > LAST_DAY) {
      return Cells.text(value);
    }
    LocalDateTime time =
        DAY_ZERO
            .plusDays(book.isDate1904() ? DAYS_TO_1904 : 0)
            .plus(Math.round(value * 86_400_000), ChronoUnit.MILLIS);
    return value < 1
        ? time.toLocalTime().toString()
        : value % 1 == 0 ? time.toLocalDate().toString() : time.toString();
  }

  /**
   * Only its format tells a date from a number. Formats up to id 58 are built in, so the file lacks
   * their codes.
   */
  private boolean isDate(Cell cell) {
    int id = Objects.requireNonNullElse(cell.getDataFormatId(), 0);
    return (id >= 14 && id <= 22)
        || (id >= 27 && id <= 36)
        || (id >= 45 && id <= 47)
        || (id >= 50 && id <= 58)
        || isDateFormat.computeIfAbsent(
            Objects.toString(cell.getDataFormatString(), ""),
            code -> DATE_CODE.matcher(LITERAL.matcher(code).replaceAll("")).find());
  }
}
