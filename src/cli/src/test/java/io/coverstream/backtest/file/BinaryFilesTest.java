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
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TimeZone;
import org.apache.avro.Schema;
import org.apache.avro.file.CodecFactory;
import org.apache.avro.file.DataFileWriter;
import org.apache.avro.generic.GenericDatumWriter;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.generic.GenericRecordBuilder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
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

  /**
   * The same rows in three row groups, as parquet-java writes them, since DuckDB writes no INT96.
   * Label-Time and stamps.made are INT96, wall is a local time, tags is a list, and ID is text.
   */
  private static final String PARQUET = "rows.parquet";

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
  @ValueSource(strings = {"uncompressed", "snappy", "gzip", "zstd"})
  void parquetIsReadByItsLogicalTypes(String codec) throws Exception {
    Path rows = Files.write(directory.resolve(PARQUET), resource(PARQUET));
    Reading reading = Reading.of(parquet("FROM '" + rows + "'", codec));
    assertThat(reading.events()).endsWith(LAST_EVENTS.get(0), LAST_EVENTS.get(1));
    assertThat(reading.requests()).hasSize(300);
    assertThat(reading.scores()).hasSize(150);
    assertThat(reading.rejections()).isEmpty();
  }

  @Test
  void parquetListsAreGroupsAndWallClocksTakeTheZone() throws IOException {
    Reading reading =
        Reading.of(
            resource(PARQUET), "--groups-column=tags", "--time-column=wall", "--zone=Europe/Oslo");
    assertThat(reading.groups()).containsOnly("x|y");
    assertThat(reading.times()).containsOnly("2024-01-01T11:00:00Z");
  }

  @Test
  void int96IsAnInstantWhateverTheZone() throws IOException {
    Reading reading =
        Reading.of(resource(PARQUET), "--time-column=stamps.made", "--zone=Europe/Oslo");
    assertThat(reading.events()).hasSize(450).endsWith(LAST_EVENTS.get(0), LAST_EVENTS.get(1));
  }

  @Test
  void columnsThatDifferOnlyInCaseKeepTheirNames() throws IOException {
    assertThat(Reading.of(resource(PARQUET), "--groups-column=ID").groups()).containsOnly("other");
  }

  @ParameterizedTest
  @ValueSource(strings = {"a", "b", "s.a", "s.b"})
  void aWallClockThatThisMachinesZoneSkipsStaysAsItIs(String column) throws Exception {
    Path file =
        parquet(
            "SELECT 1 score, TIMESTAMP '2024-03-31 02:30' a, a::TIMESTAMP_NS b, {a: a, b: b} s",
            "snappy");
    TimeZone before = TimeZone.getDefault();
    TimeZone.setDefault(TimeZone.getTimeZone("Europe/Oslo"));
    try {
      assertThat(Reading.of(file, "--time-column=" + column).times())
          .containsExactly("2024-03-31T02:30:00Z");
    } finally {
      TimeZone.setDefault(before);
    }
  }

  @Test
  void aUuidKeepsItsDashes() throws Exception {
    String id = "123e4567-e89b-12d3-a456-426614174000";
    Path file = parquet("SELECT UUID '" + id + "' id, 1 score", "snappy");
    assertThat(Reading.of(file).requests().get(0).id()).isEqualTo(id);
  }

  @Test
  void quotesAndGlobCharactersInPathsAndColumnNamesAreText() throws Exception {
    Path folder = Files.createDirectory(directory.resolve("[it's]"));
    Files.move(parquet("SELECT 1 score, 'no' \"a'\"\"; $1*\"", "snappy"), folder.resolve("1ab"));
    Path file = parquet("SELECT 1 score, 'yes' \"a'\"\"; $1*\"", "snappy");

    assertThat(Reading.of(Files.move(file, folder.resolve("[1]?*")), "--groups-column=a1").groups())
        .containsExactly("yes");
  }

  @Test
  void aPathMayHaveBothABackslashAndAGlobCharacter() throws IOException {
    Path file = Files.write(directory.resolve("a\\[1].parquet"), resource(PARQUET));
    assertThat(Reading.of(file).requests()).hasSize(ROWS);
  }

  /** The struct both has an INT96 and a local timestamp. The time is noon, with no logical type. */
  @Test
  void aStructOfInstantsAndWallClocksIsRefusedUnlessItIsLeftOut() throws IOException {
    byte[] file = resource("mixed-times.parquet");
    assertThatThrownBy(() -> Reading.of(file, "--time-column=both.wall", "--zone=Europe/Oslo"))
        .hasMessageContainingAll("'both' holds both INT96", "--ignore-columns");
    assertThat(Reading.of(file, "--ignore-columns=both", "--zone=Europe/Oslo").times())
        .containsExactly("2024-01-01T12:00:00Z");
  }

  /** The file's one score is 0.25, as a DECIMAL(50,2) of 21 bytes. */
  @Test
  void aDecimalThatWouldBeMisreadIsRefused() {
    assertThatThrownBy(() -> Reading.of(resource("wide-decimal.parquet")))
        .hasMessageContaining("'score' has decimals of over 38 digits");
  }

  @Test
  void damageLateInAParquetFileIsNotTakenForItsEnd() throws Exception {
    byte[] bytes = Files.readAllBytes(parquet("SELECT range score FROM range(250000)", "zstd"));
    Arrays.fill(bytes, bytes.length * 2 / 5, bytes.length * 3 / 5, (byte) -1);
    assertThatThrownBy(() -> Reading.of(bytes)).hasMessageContaining("cannot be read after row");
  }

  @Test
  void aFileThatIsCutShortIsRefused() throws IOException {
    for (byte[] whole : List.of(avro("null"), resource(PARQUET))) {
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

  private static byte[] resource(String name) throws IOException {
    try (var in = BinaryFilesTest.class.getResourceAsStream(name)) {
      return in.readAllBytes();
    }
  }

  private Path parquet(String query, String codec) throws SQLException {
    Path file = directory.resolve(codec);
    try (var database = DriverManager.getConnection("jdbc:duckdb:");
        var statement = database.createStatement()) {
      statement.execute(
          "COPY (%s) TO '%s' (FORMAT parquet, COMPRESSION %s)".formatted(query, file, codec));
    }
    return file;
  }
}
