package io.coverstream.backtest.file;

import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.Row;
import io.coverstream.mapping.cell.Table;
import io.coverstream.wire.avro.LogicalValues;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.avro.AvroRuntimeException;
import org.apache.avro.Schema;
import org.apache.avro.file.DataFileReader;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.generic.GenericFixed;
import org.apache.avro.generic.GenericRecord;
import org.jspecify.annotations.Nullable;

/** An Avro container file of records. */
record AvroTable(Path path, List<String> columns) implements Table {
  static AvroTable of(Path path) throws IOException {
    try (DataFileReader<GenericRecord> reader = reader(path)) {
      Schema schema = reader.getSchema();
      if (schema.getType() != Schema.Type.RECORD) {
        throw new InputException(
            "the Avro file holds values of type "
                + schema.getName()
                + "; it needs records, one for each request");
      }
      return new AvroTable(path, schema.getFields().stream().map(Schema.Field::name).toList());
    }
  }

  @Override
  public Rows open(Notes notes) throws IOException {
    long size = Files.size(path);
    DataFileReader<GenericRecord> reader = reader(path);
    AtomicLong rows = new AtomicLong();
    return Rows.of(
        () -> next(reader, rows, size), () -> (double) reader.previousSync() / size, reader);
  }

  private @Nullable Row next(DataFileReader<GenericRecord> reader, AtomicLong rows, long size)
      throws IOException {
    try {
      if (reader.hasNext()) {
        return Row.typed(
            rows.incrementAndGet(), columns, new ArrayList<>(fields(reader.next()).values()));
      }
    } catch (RuntimeException | NoClassDefFoundError e) {
      throw unreadable(e);
    }
    // The library takes a block that breaks off for the end of the file.
    if (reader.previousSync() != size) {
      throw new IOException("the Avro data breaks off after row " + rows);
    }
    return null;
  }

  private static DataFileReader<GenericRecord> reader(Path path) throws IOException {
    try {
      return new DataFileReader<>(path.toFile(), new GenericDatumReader<>());
    } catch (AvroRuntimeException | NoClassDefFoundError e) {
      throw unreadable(e);
    }
  }

  private static InputException unreadable(Throwable cause) {
    return new InputException(
        "the Avro data cannot be read ("
            + cause.getMessage()
            + "); write it again, plain or with deflate, snappy, zstandard or bzip2",
        cause);
  }

  private static Map<String, @Nullable Object> fields(GenericRecord record) {
    Map<String, @Nullable Object> cells = new LinkedHashMap<>();
    for (Schema.Field field : record.getSchema().getFields()) {
      cells.put(field.name(), cell(record.get(field.pos()), field.schema()));
    }
    return cells;
  }

  private static @Nullable Object cell(@Nullable Object value, Schema schema) {
    if (value == null) {
      return null;
    }
    return switch (schema.getType()) {
      case UNION ->
          cell(value, schema.getTypes().get(GenericData.get().resolveUnion(schema, value)));
      case RECORD -> fields((GenericRecord) value);
      case ARRAY -> {
        List<@Nullable Object> items = new ArrayList<>();
        ((Collection<?>) value).forEach(item -> items.add(cell(item, schema.getElementType())));
        yield items;
      }
      case MAP -> {
        Map<String, @Nullable Object> entries = new TreeMap<>();
        ((Map<?, ?>) value)
            .forEach((key, item) -> entries.put(key.toString(), cell(item, schema.getValueType())));
        yield entries;
      }
      case INT, LONG ->
          LogicalValues.ofWhole(((Number) value).longValue(), LogicalValues.typeOf(schema));
      case FLOAT -> Cells.widen((Float) value);
      case FIXED -> binary(((GenericFixed) value).bytes(), schema);
      case BYTES -> {
        byte[] bytes = new byte[((ByteBuffer) value).remaining()];
        ((ByteBuffer) value).duplicate().get(bytes);
        yield binary(bytes, schema);
      }
      case STRING, ENUM -> Cells.strip(value.toString());
      default -> value;
    };
  }

  private static Object binary(byte[] bytes, Schema schema) {
    Object value = LogicalValues.ofBytes(bytes, schema);
    return value instanceof byte[] plain ? Cells.binary(plain) : value;
  }
}
