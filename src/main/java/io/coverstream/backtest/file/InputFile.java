package io.coverstream.backtest.file;

import io.coverstream.event.Input;
import io.coverstream.mapping.InputSummary;
import io.coverstream.mapping.RowMapper;
import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.Row;
import io.coverstream.mapping.cell.Table;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.DoubleConsumer;

/** Reads a user's file as events, in memory that does not grow with the file. */
public final class InputFile {
  private static final String STANDARD_INPUT = "-";
  private static final int ROWS_PER_REPORT = 8192;

  /** The magic bytes of common formats that must be converted first, each with its advice. */
  private static final Map<String, String> UNSUPPORTED =
      Map.of(
          "PK\u0003\u0004",
              "an Excel workbook or a zip archive; save the sheet as CSV, or unpack it",
          "\u00d0\u00cf\u0011\u00e0", "an Excel workbook; save the sheet as CSV",
          "ARROW1", "an Arrow or Feather file; write it as Parquet",
          "ORC\n", "an ORC file; write it as Parquet",
          "\u00fd7zXZ", "packed with xz; pipe it through xzcat into --input -",
          "SQLite format", "an SQLite database; export the table as CSV");

  private InputFile() {}

  /**
   * Gives each row to the sink, in no set order: a {@link Request} and, if the row is labelled, a
   * {@link Score}; or else one {@link Rejection}, as for a row that repeats an id of its tenant.
   * The events have not been admitted.
   *
   * @param path a file, or "-" for standard input
   * @param progress is told now and then which share of the file has been read, and 1 at the end
   * @throws InputException if the file cannot be read, is ambiguous, or has no usable row. The sink
   *     may have been given events by then.
   */
  public static InputSummary readDistinct(
      String path, FileFormat format, Consumer<Input> sink, DoubleConsumer progress) {
    try (DistinctIds distinct = new DistinctIds(sink)) {
      InputSummary summary = read(path, System.in, format, sink, distinct, progress);
      distinct.finish();
      return summary;
    }
  }

  /** Reads in the file's order, into one sink if the file has an id column and else the other. */
  static InputSummary read(
      String path,
      InputStream standardInput,
      FileFormat format,
      Consumer<Input> numbered,
      Consumer<Input> withOwnIds,
      DoubleConsumer progress) {
    boolean piped = path.equals(STANDARD_INPUT);
    String name = piped ? "standard input" : path;
    try (FileBytes bytes = new FileBytes(Path.of(path))) {
      if (piped) {
        bytes.spool(standardInput);
      } else {
        prepare(Path.of(path), bytes);
      }
      Notes notes = new Notes();
      Table table = table(bytes, format, notes);
      RowMapper events =
          new RowMapper(
              piped ? name : String.valueOf(Path.of(path).getFileName()),
              table,
              format.mapping(),
              notes);
      Consumer<Input> sink = events.hasOwnIds() ? withOwnIds : numbered;
      try (Table.Rows rows = table.open(notes)) {
        long count = 0;
        for (Row row = rows.next(); row != null; row = rows.next()) {
          events.read(row, sink);
          if (++count % ROWS_PER_REPORT == 0) {
            progress.accept(rows.progress());
          }
        }
      }
      progress.accept(1);
      return events.summary();
    } catch (InputException | InvalidPathException e) {
      throw new InputException(name + ": " + e.getMessage(), e);
    } catch (IOException e) {
      throw new InputException(name + ": " + InputException.explain(e), e);
    }
  }

  private static void prepare(Path path, FileBytes bytes) throws IOException {
    if (!Files.exists(path)) {
      throw new InputException("there is no such file");
    }
    if (Files.isDirectory(path)) {
      throw new InputException("this is a directory; name one file in it");
    }
    if (!Files.isRegularFile(path)) {
      try (InputStream pipe = Files.newInputStream(path)) {
        bytes.spool(pipe);
      }
    }
  }

  private static Table table(FileBytes bytes, FileFormat format, Notes notes) throws IOException {
    String head = bytes.head(16);
    if (head.isEmpty()) {
      throw new InputException("the file is empty");
    }
    if (head.startsWith("Obj\u0001")) {
      return AvroTable.of(bytes.unpacked());
    }
    // Text never has a control character where Parquet's first page or footer starts.
    if (head.matches("(?s)PAR[1E].*[\\x00-\\x08\\x15\\x19].*")) {
      return new ParquetTable(bytes.unpacked());
    }
    UNSUPPORTED.forEach(
        (start, advice) -> {
          if (head.startsWith(start)) {
            throw new InputException("this is " + advice);
          }
        });
    TextFile text = TextFile.of(bytes, format.encoding(), notes);
    Table json = format.delimiter() == null ? JsonTable.of(text) : null;
    return json != null ? json : DelimitedTable.of(text, format, notes);
  }
}
