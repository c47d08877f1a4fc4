package io.coverstream.backtest.file;

import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.Row;
import io.coverstream.mapping.cell.Table;
import java.io.IOException;
import java.nio.file.Path;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongFunction;
import java.util.stream.IntStream;
import org.apache.parquet.ParquetReadOptions;
import org.apache.parquet.column.page.PageReadStore;
import org.apache.parquet.conf.PlainParquetConfiguration;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.example.data.simple.convert.GroupRecordConverter;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.io.ColumnIOFactory;
import org.apache.parquet.io.LocalInputFile;
import org.apache.parquet.io.RecordReader;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.Type;
import org.jspecify.annotations.Nullable;

/**
 * A Parquet file, of which the used columns of one row group are in memory at a time. It is not
 * read through Avro, whose rules for names refuse columns such as "Label Time".
 */
final class ParquetTable implements Table {
  private final Path path;
  private final MessageType schema;
  private final List<String> columns;
  private final Map<String, LongFunction<LocalDateTime>> periods;
  private List<Integer> wanted;

  ParquetTable(Path path) throws IOException {
    this.path = path;
    try (ParquetFileReader file = file()) {
      schema = file.getFileMetaData().getSchema();
      periods = PandasPeriods.of(file.getFileMetaData().getKeyValueMetaData().get("pandas"));
    }
    columns = schema.getFields().stream().map(Type::getName).toList();
    wanted = IntStream.range(0, columns.size()).boxed().toList();
  }

  @Override
  public List<String> columns() {
    return columns;
  }

  @Override
  public boolean isColumnar() {
    return true;
  }

  @Override
  public void project(Set<Integer> used) {
    // With no column at all, Parquet reads no rows.
    wanted = used.isEmpty() ? wanted.stream().limit(1).toList() : used.stream().sorted().toList();
  }

  @Override
  public Rows open(Notes notes) throws IOException {
    return new GroupRows(file(), wanted);
  }

  private ParquetFileReader file() throws IOException {
    try {
      return ParquetFileReader.open(
          new LocalInputFile(path),
          ParquetReadOptions.builder(new PlainParquetConfiguration())
              .usePageChecksumVerification(true)
              .build());
    } catch (RuntimeException e) {
      throw new InputException(
          "the Parquet file has no readable footer, so it is cut short, damaged or encrypted; export it again",
          e);
    }
  }

  private final class GroupRows implements Rows {
    private final ParquetFileReader file;
    private final List<Integer> positions;
    private final MessageType projection;
    private final long total;
    private @Nullable RecordReader<Group> records;
    private long left;
    private long number;

    GroupRows(ParquetFileReader file, List<Integer> positions) {
      this.file = file;
      this.positions = positions;
      projection =
          new MessageType(schema.getName(), positions.stream().map(schema::getType).toList());
      file.setRequestedSchema(projection);
      total = file.getRecordCount();
    }

    @Override
    public @Nullable Row next() throws IOException {
      if (number == total) {
        return null;
      }
      try {
        if (records == null || left == 0) {
          records = null; // Frees one row group before the next is loaded.
          PageReadStore pages = file.readNextRowGroup();
          left = pages.getRowCount();
          records =
              new ColumnIOFactory()
                  .getColumnIO(projection, schema)
                  .getRecordReader(pages, new GroupRecordConverter(projection));
        }
        left--;
        Group group = records.read();
        List<@Nullable Object> cells = new ArrayList<>(Collections.nCopies(columns.size(), null));
        for (int field = 0; field < positions.size(); field++) {
          Object cell = ParquetCells.field(group, field);
          LongFunction<LocalDateTime> start = periods.get(columns.get(positions.get(field)));
          cells.set(
              positions.get(field),
              start != null && cell instanceof Long period ? start.apply(period) : cell);
        }
        return Row.typed(++number, columns, cells);
      } catch (RuntimeException | NoClassDefFoundError e) {
        throw new InputException(
            "the Parquet data cannot be read after row "
                + number
                + " ("
                + e.getMessage()
                + "); write it again, plain or with snappy, gzip or zstd",
            e);
      }
    }

    @Override
    public double progress() {
      return (double) number / total;
    }

    @Override
    public void close() throws IOException {
      file.close();
    }
  }
}
