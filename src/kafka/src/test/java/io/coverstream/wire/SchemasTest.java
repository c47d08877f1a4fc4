package io.coverstream.wire;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.coverstream.Events;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Event;
import io.coverstream.event.Input;
import io.coverstream.event.Limits;
import io.coverstream.event.Output;
import io.coverstream.event.Reason;
import io.coverstream.event.Request;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Feature;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.Warning;
import io.coverstream.wire.avro.Schemas;
import io.coverstream.wire.field.TreeReader;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.apache.avro.Schema;
import org.apache.avro.SchemaCompatibility;
import org.apache.avro.SchemaNormalization;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.io.DecoderFactory;
import org.apache.avro.message.BinaryMessageEncoder;
import org.apache.avro.util.Utf8;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class SchemasTest {
  /** Records with these fingerprints are in users' topics. */
  private static final Map<Topic, String> VERSION_1 =
      Map.of(
          Topic.GROUPS,
          "7e31833a4a51186b",
          Topic.SCORES,
          "e54478d9eced0c1b",
          Topic.TENANTS,
          "64a5308346ba6db6",
          Topic.PREDICTIONS,
          "f946bb5051aa0edb",
          Topic.DIAGNOSTICS,
          "042e5ac21cc9fcc3",
          Topic.REJECTS,
          "1d70aa0eeb9da603",
          Topic.OUTCOMES,
          "7acdddaaaa72148a");

  @ParameterizedTest
  @EnumSource(
      mode = EnumSource.Mode.EXCLUDE,
      names = {"JOINED", "REPLICA_EVENTS"})
  void versionOneIsFrozen(Topic topic) {
    assertThat(fingerprint(released(topic).get(0))).isEqualTo(VERSION_1.get(topic));
  }

  @ParameterizedTest
  @CsvSource({
    "GROUPS, 3720051660f34e5d",
    "SCORES, 14fbc241cad0b1ca",
    "TENANTS, c7520a43b6860585",
    "OUTCOMES, 806582fd2939d65b"
  })
  void whatReleaseTwoChangedIsFrozen(Topic topic, String fingerprint) {
    assertThat(fingerprint(released(topic).get(1))).isEqualTo(fingerprint);
  }

  @ParameterizedTest
  @EnumSource(
      mode = EnumSource.Mode.EXCLUDE,
      names = {"JOINED", "REPLICA_EVENTS"})
  void theCurrentSchemaHasAFrozenCopy(Topic topic) {
    assertThat(released(topic).stream().map(SchemasTest::fingerprint))
        .as("a changed schema needs a copy under released/<this release>/")
        .contains(fingerprint(topic.schema()));
  }

  @ParameterizedTest
  @EnumSource(
      mode = EnumSource.Mode.EXCLUDE,
      names = {"JOINED", "REPLICA_EVENTS"})
  void theCurrentSchemaAndEachReleasedOneReadEachOther(Topic topic) {
    assertThat(released(topic))
        .isNotEmpty()
        .allSatisfy(
            old -> {
              assertThat(incompatibilities(topic.schema(), old)).isEmpty();
              assertThat(incompatibilities(old, topic.schema())).isEmpty();
            });
  }

  @ParameterizedTest
  @EnumSource(names = {"GROUPS", "SCORES", "TENANTS"})
  void singleObjectRecordsOfEachReleasedVersionAreRead(Topic topic) throws IOException {
    for (Schema old : released(topic)) {
      GenericRecord record = new GenericData.Record(old);
      Map.of("tenant", "t", "id", "a", "score", 1.0, "version", 1L)
          .forEach(
              (name, value) -> {
                if (record.hasField(name)) {
                  record.put(name, value);
                }
              });
      if (record.hasField("action")) {
        record.put("action", new GenericData.EnumSymbol(old.getField("action").schema(), "RESET"));
      }
      byte[] bytes = new BinaryMessageEncoder<>(GenericData.get(), old).encode(record).array();
      assertThat(Records.decoder(topic, Format.AVRO).decode(Records.raw(bytes)))
          .isInstanceOfSatisfying(
              Event.class, event -> assertThat(event.key().tenant()).isEqualTo("t"));
    }
  }

  /** Bare Avro names no schema, so its readers and ours rely on this. */
  @ParameterizedTest
  @EnumSource(
      mode = EnumSource.Mode.EXCLUDE,
      names = {"JOINED", "REPLICA_EVENTS"})
  void aNewVersionOnlyAppendsOptionalFields(Topic topic) {
    List<Schema.Field> current = topic.schema().getFields();
    for (Schema old : released(topic)) {
      int known = old.getFields().size();
      assertThat(current.subList(0, known))
          .map(SchemasTest::layout)
          .isEqualTo(old.getFields().stream().map(SchemasTest::layout).toList());
      assertThat(current.subList(known, current.size())).allMatch(f -> f.schema().isNullable());
    }
  }

  /** An enum may grow at its end, which the test of compatibility allows. */
  private static String layout(Schema.Field field) {
    return field.name()
        + SchemaNormalization.toParsingForm(field.schema()).replaceAll("\"symbols\":\\[.*?]", "");
  }

  @Test
  void featuresAreWrittenAsAvrosOwnReaderExpectsAndReadBack() throws IOException {
    Request plain = Events.request("t", "a", 0, "g");
    Request request =
        new Request(
            plain.key(),
            "a",
            plain.time(),
            plain.groups(),
            plain.forecast(),
            List.of(new Feature.Numeric("km", 2.5), new Feature.Text("sky", "clear")),
            null,
            plain.reply(),
            Events.ORIGIN);
    byte[] bytes = new Encoder(Topic.GROUPS, Format.AVRO_BARE, "groups", null).encode(request);

    GenericRecord record =
        new GenericDatumReader<GenericRecord>(
                new Schema.Parser().parse(new File("avro/GroupEvent.avsc")))
            .read(null, DecoderFactory.get().binaryDecoder(bytes, null));
    assertThat(record.get("features"))
        .isEqualTo(Map.of(new Utf8("km"), 2.5, new Utf8("sky"), new Utf8("clear")));
    assertThat(Records.decoder(Topic.GROUPS, Format.AVRO_BARE).decode(Records.raw(bytes)))
        .isInstanceOfSatisfying(
            Request.class, read -> assertThat(read.features()).isEqualTo(request.features()));
  }

  /** Release 1 ignored a JSON field of this name, whatever it held. */
  @Test
  void jsonFeaturesThatAreNeitherNumbersNorTextAreLeftOut() throws IOException {
    assertThat(featuresOf("{'a': 1, 'b': 'x', 'c': true, 'd': null, 'e': [1], 'f': {}}"))
        .containsExactly(
            new Feature.Numeric("a", 1), new Feature.Text("b", "x"), new Feature.Text("c", "true"));
    assertThat(featuresOf("[0.1, 0.2]")).isEmpty();
    assertThat(featuresOf("'v3'")).isEmpty();
  }

  private static List<Feature> featuresOf(String json) throws IOException {
    String record = ("{'tenant': 't', 'id': 'a', 'features': " + json + "}").replace('\'', '"');
    return EventFields.readRequest(
            new TreeReader(new ObjectMapper().readTree(record)),
            Records.raw(new byte[0]),
            Events.ORIGIN,
            Limits.DEFAULT)
        .features();
  }

  /** Release 1's record lacks four bytes, which say that each of the added fields is null. */
  @Test
  void onlyABareRecordMayEndBeforeTheAddedFields() {
    Event request =
        new Request(
            Events.key("t"),
            "a",
            Samples.TIME,
            List.of(),
            Forecast.NONE,
            Reply.PLAIN,
            Samples.ORIGIN);
    BiFunction<Format, Integer, Input> without =
        (format, dropped) -> {
          byte[] whole = new Encoder(Topic.GROUPS, format, "groups", null).encode(request);
          return Records.decoder(Topic.GROUPS, format)
              .decode(Records.raw(Arrays.copyOf(whole, whole.length - dropped)));
        };

    assertThat(without.apply(Format.AVRO_BARE, 4)).isEqualTo(request);
    Records.assertRejected(
        without.apply(Format.AVRO_BARE, 5), Reason.UNDECODABLE, "breaks at reply_partition");
    Records.assertRejected(
        without.apply(Format.AVRO, 4), Reason.UNDECODABLE, "breaks at label_key");
  }

  @ParameterizedTest
  @EnumSource(names = {"PREDICTIONS", "DIAGNOSTICS", "REJECTS", "OUTCOMES"})
  void rowsOfEachReleasedVersionAreRead(Topic topic) throws IOException {
    Encoder encoder = new Encoder(topic, Format.AVRO_BARE, "t", null);
    for (Schema old : released(topic)) {
      GenericRecord row =
          Records.generic(topic.schema(), old, new Samples(1).encoded(topic, encoder));
      Output framed =
          new OutputDecoder(topic, Format.AVRO, null)
              .decode(new BinaryMessageEncoder<>(GenericData.get(), old).encode(row).array());

      assertThat(Records.generic(topic.schema(), old, encoder.encode(framed))).isEqualTo(row);
      assertThat(new OutputDecoder(topic, Format.AVRO_BARE, null).decode(Records.avro(row)))
          .isEqualTo(framed);
    }
  }

  @Test
  void aComponentThatTheSchemaLacksIsNotSilentlyDropped() {
    assertThatThrownBy(() -> new RecordBinding<>(Diagnostics.class, Schemas.oldest("Diagnostics")))
        .hasMessage("Diagnostics has no field slice for Diagnostics.slice");
  }

  @ParameterizedTest
  @EnumSource(
      mode = EnumSource.Mode.EXCLUDE,
      names = {"JOINED", "REPLICA_EVENTS"})
  void everyFieldIsDocumentedAndEveryOptionalOneHasADefault(Topic topic) throws IOException {
    String manual = Files.readString(Path.of("docs/events.md"));
    assertThat(fields(topic.schema()))
        .isNotEmpty()
        .allSatisfy(
            field -> {
              assertThat(field.name()).matches("[a-z]+(_[a-z]+)*");
              assertThat(field.doc()).isNotBlank();
              assertThat(manual).contains("`" + field.name() + "`");
              if (field.schema().isUnion()) {
                assertThat(field.schema().getTypes())
                    .hasSize(2)
                    .first()
                    .isEqualTo(Schema.create(Schema.Type.NULL));
                assertThat(field.hasDefaultValue()).isTrue();
              }
              if (field.schema().getType() == Schema.Type.ENUM) {
                assertThat(field.schema().getEnumDefault()).isEqualTo("UNKNOWN");
              }
            });
  }

  @Test
  void everyCodeIsDocumented() throws IOException {
    String manual = Files.readString(Path.of("docs/events.md"));
    assertThat(
            Stream.<Enum<?>[]>of(
                    Reason.values(),
                    Warning.values(),
                    Answer.Kind.values(),
                    TenantChange.Action.values())
                .flatMap(Arrays::stream))
        .allSatisfy(code -> assertThat(manual).contains("| `" + code + "` |"));
  }

  /** Python's avro keeps a logical type in the canonical form, and so gets another fingerprint. */
  @ParameterizedTest
  @EnumSource(names = {"GROUPS", "SCORES", "TENANTS", "PREDICTIONS"})
  void whatAServiceExchangesHasNoLogicalType(Topic topic) {
    assertThat(topic.schema().toString()).doesNotContain("logicalType");
  }

  /** Code generators refuse two different definitions of one name. */
  @Test
  void answerIsDefinedAlikeInEveryFile() {
    String answer =
        Topic.PREDICTIONS.schema().getField("answers").schema().getElementType().toString();
    assertThat(Topic.SCORES.schema().getField("echo").schema().getTypes().get(1).getElementType())
        .hasToString(answer);
    assertThat(
            Topic.OUTCOMES
                .schema()
                .getField("judgements")
                .schema()
                .getElementType()
                .getField("answer")
                .schema())
        .hasToString(answer);
  }

  private static List<Schema> released(Topic topic) {
    return Schemas.released(topic.schema().getName());
  }

  private static String fingerprint(Schema schema) {
    return "%016x".formatted(SchemaNormalization.parsingFingerprint64(schema));
  }

  private static List<SchemaCompatibility.Incompatibility> incompatibilities(
      Schema reader, Schema writer) {
    return SchemaCompatibility.checkReaderWriterCompatibility(reader, writer)
        .getResult()
        .getIncompatibilities();
  }

  private static Stream<Schema.Field> fields(Schema schema) {
    return switch (schema.getType()) {
      case RECORD ->
          schema.getFields().stream()
              .flatMap(field -> Stream.concat(Stream.of(field), fields(field.schema())));
      case UNION -> schema.getTypes().stream().flatMap(SchemasTest::fields);
      case ARRAY -> fields(schema.getElementType());
      case MAP -> fields(schema.getValueType());
      default -> Stream.empty();
    };
  }
}
