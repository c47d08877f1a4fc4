package io.coverstream.clients;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.apache.kafka.common.IsolationLevel.READ_COMMITTED;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.TestTopics;
import io.coverstream.event.Prediction;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.job.launch.LocalJob;
import io.coverstream.wire.Records;
import io.coverstream.wire.Topic;
import io.coverstream.wire.registry.LocalRegistry;
import io.coverstream.wire.registry.LocalRegistry.Reference;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.avro.Schema;
import org.apache.avro.SchemaBuilder;
import org.apache.avro.generic.GenericRecord;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** One job in Confluent framing, with a registry that wants a password. */
class SchemaRegistryIT {
  private static LocalRegistry registry;
  private static TestTopics topics;
  private static LocalJob job;

  @BeforeAll
  static void start(@TempDir Path folder) throws Exception {
    registry = new LocalRegistry();
    registry.requireBasic("eta", "open sesame");
    Path password = Files.writeString(folder.resolve("password"), "open sesame\n");
    topics =
        new TestTopics(
            folder,
            "format=confluent",
            "auto.start=2.5",
            "registry.url=" + registry.url(),
            "registry.user=eta",
            "registry.password=${file:" + password + "}");
    job = LocalJob.start(topics.settings());
  }

  @AfterAll
  static void stop() throws Exception {
    try (var _registry = registry) {
      job.close();
    }
  }

  @Test
  void framedRequestGetsAnAnswerFramedWithTheRegisteredId() throws Exception {
    send(AvroBytes.event(AvroBytes.schema("GroupEvent"), "current").set("forecast", 10.0).build());

    ByteBuffer value = ByteBuffer.wrap(answer("current"));
    String subject = topics.name(Topic.PREDICTIONS) + "-value";
    assertThat(registry.calls()).contains("POST /subjects/" + subject + "/versions");
    assertThat(value.get()).isZero();
    assertThat(value.getInt())
        .isEqualTo(registry.add(subject, "AVRO", AvroBytes.schema("Prediction").toString()));
    assertThat(upperEnd("current")).isEqualTo(12.5);
  }

  @Test
  void producerOnAnOlderSchemaIsAnswered() throws Exception {
    Schema older = fields().requiredFloat("forecast").endRecord();

    send(AvroBytes.event(older, "older").set("forecast", 20f).build());

    assertThat(upperEnd("older")).isEqualTo(22.5);
  }

  @Test
  void producerOnANewerSchemaIsAnswered() throws Exception {
    List<Schema.Field> fields = new ArrayList<>();
    fields.add(new Schema.Field("trace", Schema.create(Schema.Type.STRING), null, ""));
    AvroBytes.schema("GroupEvent")
        .getFields()
        .forEach(field -> fields.add(new Schema.Field(field, field.schema())));
    Schema newer = Schema.createRecord("GroupEvent", null, "io.coverstream.avro", false, fields);

    send(AvroBytes.event(newer, "newer").set("trace", "abc").set("forecast", 30.0).build());

    assertThat(upperEnd("newer")).isEqualTo(32.5);
  }

  @Test
  void referencesAndDecimalsAreReadThoughTheRegistryLags() throws Exception {
    registry.add(
        "money",
        "JSON",
        "{\"title\": \"org.apache.kafka.connect.data.Decimal\", \"connect.parameters\": {\"scale\": \"2\"}}");
    int ofJson =
        registry.add(
            "json",
            "JSON",
            "{\"properties\": {\"forecast\": {\"$ref\": \"money.json\"}}}",
            new Reference("money.json", "money", 1));
    Schema referred = fields().requiredInt("forecast").endRecord();
    registry.add("event", "AVRO", referred.toString());
    int ofAvro =
        registry.add(
            "avro",
            "AVRO",
            "\"com.example.GroupEvent\"",
            new Reference("com.example.GroupEvent", "event", 1));
    // 0x04E2 is 1250.
    byte[] json =
        "{\"tenant\": \"acme\", \"id\": \"decimal\", \"forecast\": \"BOI=\"}".getBytes(UTF_8);

    registry.failNext(4, 404, "{\"error_code\": 40403}");
    PlainClient.send(
        topics.name(Topic.GROUPS),
        Records.confluent(ofJson, json),
        AvroBytes.framed(
            ofAvro, AvroBytes.event(referred, "referred").set("forecast", 40).build()));

    assertThat(upperEnd("decimal")).isEqualTo(15.0);
    assertThat(upperEnd("referred")).isEqualTo(42.5);
  }

  @Test
  void outageLongerThanTheRetriesRejectsNothingAndLosesNothing() throws Exception {
    Schema unseen = fields().requiredLong("forecast").endRecord();
    int id = register(unseen);
    // With this answer out, the job is up and has nothing else to ask the registry.
    send(AvroBytes.event(AvroBytes.schema("GroupEvent"), "outage-before").build());
    answer("outage-before");

    int oneMoreThanTheRetries = 8;
    registry.failNext(oneMoreThanTheRetries, 503, "Service Unavailable");
    PlainClient.send(
        topics.name(Topic.GROUPS),
        AvroBytes.framed(id, AvroBytes.event(unseen, "outage-1").set("forecast", 1L).build()),
        AvroBytes.framed(
            9999, AvroBytes.event(unseen, "outage-unknown").set("forecast", 1L).build()),
        AvroBytes.framed(id, AvroBytes.event(unseen, "outage-2").set("forecast", 2L).build()));

    assertThat(upperEnd("outage-1")).isEqualTo(3.5);
    assertThat(upperEnd("outage-2")).isEqualTo(4.5);
    assertThat(registry.calls())
        .filteredOn(("GET /schemas/ids/" + id)::equals)
        .hasSizeGreaterThanOrEqualTo(oneMoreThanTheRetries);
    assertThat(topics.committed(Topic.PREDICTIONS, Prediction.class))
        .extracting(Prediction::id)
        .containsOnlyOnce("outage-before", "outage-1", "outage-2");
    assertThat(topics.await(Topic.REJECTS, Rejection.class, 1))
        .singleElement()
        .satisfies(
            rejection -> {
              assertThat(rejection.reason()).isEqualTo(Reason.UNKNOWN_SCHEMA);
              assertThat(rejection.message()).contains("9999");
            });
  }

  private static SchemaBuilder.FieldAssembler<Schema> fields() {
    return SchemaBuilder.record("GroupEvent")
        .namespace("com.example")
        .fields()
        .requiredString("id")
        .requiredString("tenant");
  }

  private static int register(Schema schema) {
    return registry.add(topics.name(Topic.GROUPS) + "-value", "AVRO", schema.toString());
  }

  private static void send(GenericRecord request) throws Exception {
    PlainClient.send(
        topics.name(Topic.GROUPS), AvroBytes.framed(register(request.getSchema()), request));
  }

  private static byte[] answer(String id) {
    return PlainClient.await(topics.name(Topic.PREDICTIONS), READ_COMMITTED, "acme/default/" + id)
        .value();
  }

  private static Object upperEnd(String id) throws IOException {
    return AvroBytes.first(AvroBytes.read(AvroBytes.schema("Prediction"), answer(id), 5), "answers")
        .get("upper");
  }
}
