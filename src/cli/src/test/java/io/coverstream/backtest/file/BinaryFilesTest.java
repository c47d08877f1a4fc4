package io.coverstream.backtest.file;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.mapping.cell.InputException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.apache.avro.Schema;
import org.apache.avro.file.CodecFactory;
import org.apache.avro.file.DataFileWriter;
import org.apache.avro.generic.GenericDatumWriter;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.generic.GenericRecordBuilder;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.example.data.simple.NanoTime;
import org.apache.parquet.example.data.simple.SimpleGroup;
import org.apache.parquet.hadoop.example.ExampleParquetWriter;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.apache.parquet.io.LocalOutputFile;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.MessageTypeParser;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class BinaryFilesTest {
  private static final int ROWS = 300;
  private static final long NOON_MICROS = 1_704_110_400_000_000L;
  private static final byte[] MINUS_225 = BigInteger.valueOf(-225).toByteArray();
  private static final List<String> LAST_EVENTS =
      List.of(
          "299 2024-01-01T12:00:00Z a@0.5 Point[value=0.1, scale=1.0]",
          "299 2024-01-02T00:00:00Z Value[value=-2.25]");

  private static final Schema AVRO =
      new Schema.Parser()
          .parse(
              """
              {"type": "record", "name": "Row", "fields": [
                {"name": "id", "type": "long"},
                {"name": "time", "type": ["null", {"type": "long", "logicalType": "timestamp-micros"}]},
                {"name": "label_time", "type": {"type": "int", "logicalType": "date"}},
                {"name": "groups", "type": {"type": "map", "values": "double"}},
                {"name": "y_pred", "type": "float"},
                {"name": "y_true", "type": ["null", {"type": "bytes", "logicalType": "decimal", "precision": 4, "scale": 2}]}]}
              """);
  private static final MessageType PARQUET =
      MessageTypeParser.parseMessageType(
          """
          message row {
            required int64 id;
            optional int64 time (TIMESTAMP(MICROS,true));
            required int64 wall (TIMESTAMP(NANOS,false));
            required int96 Label-Time;
            optional group groups (MAP) { repeated group key_value { required binary key (STRING); optional double value; } }
            optional group tags (LIST) { repeated group list { optional binary element (STRING); } }
            required float y_pred;
            optional fixed_len_byte_array(2) y_true (DECIMAL(4,2));
          }
          """);

  @TempDir Path directory;

  @ParameterizedTest
  @ValueSource(strings = {"null", "deflate", "snappy", "zstandard"})
  void avroIsReadByItsLogicalTypes(String codec) throws IOException {
    Reading reading = Reading.of(avro(codec));
    assertThat(reading.events()).endsWith(LAST_EVENTS.get(0), LAST_EVENTS.get(1));
    assertThat(reading.requests()).hasSize(300);
    assertThat(reading.scores()).hasSize(150);
    assertThat(reading.rejections()).isEmpty();
  }

  @ParameterizedTest
  @EnumSource(names = {"UNCOMPRESSED", "SNAPPY", "GZIP", "ZSTD"})
  void parquetIsReadByItsLogicalTypes(CompressionCodecName codec) throws IOException {
    Reading reading = Reading.of(parquet(codec));
    assertThat(reading.events()).endsWith(LAST_EVENTS.get(0), LAST_EVENTS.get(1));
    assertThat(reading.requests()).hasSize(300);
    assertThat(reading.scores()).hasSize(150);
    assertThat(reading.rejections()).isEmpty();
  }

  @Test
  void parquetListsAreGroupsAndWallClocksTakeTheZone() throws IOException {
    Reading reading =
        Reading.of(
            parquet(CompressionCodecName.SNAPPY),
            "--groups-column=tags",
            "--time-column=wall",
            "--zone=Europe/Oslo");
    assertThat(reading.groups()).containsOnly("x|y");
    assertThat(reading.times()).containsOnly("2024-01-01T11:00:00Z");
  }

  @Test
  void aFileThatIsCutShortIsRefused() throws IOException {
    for (byte[] whole : List.of(avro("null"), parquet(CompressionCodecName.UNCOMPRESSED))) {
      for (int length : List.of(20, whole.length / 2, whole.length - 20, whole.length - 1)) {
        assertThatThrownBy(() -> Reading.of(Arrays.copyOf(whole, length)))
            .isInstanceOf(InputException.class);
      }
    }
  }

  private static byte[] avro(String codec) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (var writer = new DataFileWriter<GenericRecord>(new GenericDatumWriter<>())) {
      writer.setCodec(CodecFactory.fromString(codec)).setSyncInterval(1000).create(AVRO, bytes);
      for (long n = 0; n < ROWS; n++) {
        writer.append(
            new GenericRecordBuilder(AVRO)
                .set("id", n)
                .set("time", NOON_MICROS)
                .set("label_time", 19_724)
                .set("groups", Map.of("a", 0.5))
                .set("y_pred", 0.1f)
                .set("y_true", n % 2 == 0 ? null : ByteBuffer.wrap(MINUS_225))
                .build());
      }
    }
    return bytes.toByteArray();
  }

  private byte[] parquet(CompressionCodecName codec) throws IOException {
    Path file = directory.resolve(codec.name());
    try (var writer =
        ExampleParquetWriter.builder(new LocalOutputFile(file))
            .withType(PARQUET)
            .withCompressionCodec(codec)
            .withRowGroupRowCountLimit(100)
            .build()) {
      for (long n = 0; n < ROWS; n++) {
        Group row =
            new SimpleGroup(PARQUET)
                .append("id", n)
                .append("time", NOON_MICROS)
                .append("wall", 1000 * NOON_MICROS)
                .append("Label-Time", new NanoTime(2_460_312, 0))
                .append("y_pred", 0.1f);
        row.addGroup("groups").addGroup(0).append("key", "a").append("value", 0.5);
        Group tags = row.addGroup("tags");
        tags.addGroup(0).append("element", "x");
        tags.addGroup(0).append("element", "y");
        if (n % 2 == 1) {
          row.append("y_true", Binary.fromConstantByteArray(MINUS_225));
        }
        writer.write(row);
      }
    }
    return Files.readAllBytes(file);
  }
}
