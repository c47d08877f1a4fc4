package io.coverstream.backtest.file;

import io.coverstream.backtest.parts.PartFiles;
import io.coverstream.backtest.parts.PartsTable;
import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.Table;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Opens files as tables, by their content. Closing it deletes the copies that some formats need.
 */
final class Tables implements Closeable {
  /** The magic bytes of common formats that must be converted first, each with its advice. */
  private static final Map<String, String> UNSUPPORTED =
      Map.of(
          "\u00d0\u00cf\u0011\u00e0",
              "an Excel workbook in the old format or with a password; save the sheet as CSV or as .xlsx",
          "ARROW1", "an Arrow or Feather file; write it as Parquet",
          "ORC\n", "an ORC file; write it as Parquet",
          "\u00fd7zXZ", "packed with xz; pipe it through xzcat into --input -",
          "SQLite format", "an SQLite database; export the table as CSV");

  private final FileFormat format;
  private final Notes notes;
  private final List<FileBytes> open = new ArrayList<>();
  private final DuckDb database = new DuckDb();

  Tables(FileFormat format, Notes notes) {
    this.format = format;
    this.notes = notes;
  }

  Table of(InputStream pipe) throws IOException {
    FileBytes bytes = bytes(Path.of("-"));
    bytes.spool(pipe);
    return table(bytes);
  }

  Table of(List<PartFiles.Part> parts) throws IOException {
    if (parts.size() == 1 && parts.get(0).partition().isEmpty()) {
      return of(parts.get(0).path());
    }
    Map<PartFiles.Part, Table> tables = new LinkedHashMap<>();
    for (PartFiles.Part part : parts) {
      try {
        tables.put(part, of(part.path()));
      } catch (InputException e) {
        throw new InputException(part.name() + ": " + e.getMessage(), e);
      }
    }
    return new PartsTable(tables, notes);
  }

  private Table of(Path file) throws IOException {
    if (Files.isRegularFile(file)) {
      return table(bytes(file));
    }
    try (InputStream pipe = Files.newInputStream(file)) {
      return of(pipe);
    }
  }

  private FileBytes bytes(Path file) {
    FileBytes bytes = new FileBytes(file);
    open.add(bytes);
    return bytes;
  }

  private Table table(FileBytes bytes) throws IOException {
    String head = bytes.head(16);
    if (head.isEmpty()) {
      throw new InputException("the file is empty");
    }
    if (head.startsWith("PK\u0003\u0004")) {
      Path workbook = bytes.unpacked();
      bytes.spool(out -> Workbook.writeSheet(workbook, format, out, notes));
      return DelimitedTable.of(
          new TextFile(bytes, StandardCharsets.UTF_8), ',', format.stated(), notes);
    }
    if (format.sheet() != null) {
      throw new InputException("--sheet: this is not an Excel workbook; drop the flag");
    }
    if (head.startsWith("Obj\u0001")) {
      return AvroTable.of(bytes.unpacked());
    }
    // Text never has a control character where Parquet's first page or footer starts.
    if (head.matches("(?s)PAR[1E].*[\\x00-\\x08\\x15\\x19].*")) {
      return new ParquetTable(database, bytes.unpacked(DuckDb::canName));
    }
    UNSUPPORTED.forEach(
        (start, advice) -> {
          if (head.startsWith(start)) {
            throw new InputException("this is " + advice);
          }
        });
    TextFile text = TextFile.of(bytes, format.encoding());
    Table json = format.delimiter() == null ? JsonTable.of(text) : null;
    return json != null
        ? json
        : DelimitedTable.of(text, format.delimiter(), format.stated(), notes);
  }

  @Override
  public void close() throws IOException {
    database.close();
    for (FileBytes bytes : open) {
      bytes.close();
    }
  }
}
