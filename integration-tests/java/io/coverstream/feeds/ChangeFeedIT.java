package io.coverstream.feeds;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.mapping;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.coverstream.TestTopics;
import io.coverstream.event.Outcome;
import io.coverstream.event.Prediction;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.field.Membership;
import io.coverstream.job.launch.LocalJob;
import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.Installed;
import io.coverstream.testing.TestBroker;
import io.coverstream.wire.Topic;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * What real Debezium makes of a day in two tables: one of labels, and one of joined rows. Each form
 * of record under each replica identity is a tenant.
 */
class ChangeFeedIT {
  private static final List<String> IDENTITIES = List.of("default", "full");
  private static final String SCHEMALESS = "converter.schemas.enable=false\n";
  private static final String FLATTENED =
      "transforms=flat\ntransforms.flat.type=io.debezium.transforms.ExtractNewRecordState\n";
  private static final Map<String, String> CONNECTORS =
      Map.of(
          "whole",
          "",
          "whole_schemaless",
          SCHEMALESS,
          "flat",
          FLATTENED,
          "flat_schemaless",
          FLATTENED + SCHEMALESS,
          "flat_marked",
          FLATTENED + SCHEMALESS + "transforms.flat.add.fields=op\n");

  /** The database's clocks are hours ahead, so that a time which is taken for UTC is rejected. */
  private static final String ZONE = "Asia/Tokyo";

  private static final String BEFORE_THE_SNAPSHOT =
      """
      CREATE TABLE labels_%1$s (id int PRIMARY KEY, ref text NOT NULL, minutes float8, at timestamp, note text);
      CREATE TABLE joined_%1$s (id int PRIMARY KEY, eta float8, minutes float8, doc jsonb, note text);
      ALTER TABLE joined_%1$s ALTER doc SET STORAGE EXTERNAL, REPLICA IDENTITY %1$s;
      ALTER TABLE labels_%1$s REPLICA IDENTITY %1$s;
      INSERT INTO labels_%1$s VALUES (1, 'long gone', 9, '2020-01-01'), (2, 'read', 3, now());
      """;

  private static final String CHANGES =
      """
      INSERT INTO labels_%1$s VALUES (3, 'corrected');
      UPDATE labels_%1$s SET note = 'picked up' WHERE id = 3;
      UPDATE labels_%1$s SET minutes = 3400, at = now() WHERE id = 3;
      UPDATE labels_%1$s SET minutes = 34 WHERE id = 3;
      UPDATE labels_%1$s SET note = 'tipped' WHERE id = 3;
      INSERT INTO labels_%1$s VALUES (4, 'emptied', 20, now()), (5, 'mistaken', 15, now()), (6, 'purged', 12, now());
      UPDATE labels_%1$s SET minutes = NULL, at = NULL WHERE id = 4;
      UPDATE labels_%1$s SET ref = 'meant' WHERE id = 5;
      DELETE FROM labels_%1$s WHERE id = 6;
      INSERT INTO labels_%1$s VALUES (7, 'unknown', 1, now(), 'the end');

      INSERT INTO joined_%1$s VALUES (1, 30, NULL, '{"city": "oslo"}'), (3, 30, 33, '{"city": "oslo"}'), (4, 30, 35, '{"city": "oslo"}');
      INSERT INTO joined_%1$s VALUES (2, 30, NULL, jsonb_build_object('city', 'oslo', 'route', repeat('x', 3000)));
      UPDATE joined_%1$s SET minutes = 30 + id WHERE id < 3;
      UPDATE joined_%1$s SET note = 'tipped';
      UPDATE joined_%1$s SET minutes = NULL WHERE id = 3;
      UPDATE joined_%1$s SET id = 5 WHERE id = 4;
      INSERT INTO joined_%1$s VALUES (6, 30, 36, '{"city": "oslo"}', 'the end');
      """;

  private static final List<String> ASKED =
      List.of("read", "corrected", "emptied", "mistaken", "meant", "purged");

  /** The label in each outcome of each request. */
  private static final String OUTCOMES =
      "{1=31.0, 2=32.0, 3=33.0 null, 4=35.0 null, 5=35.0, 6=36.0,"
          + " corrected=3400.0 34.0, emptied=20.0 null, meant=15.0, mistaken=15.0 null, purged=12.0, read=3.0}";

  private static final List<JsonNode> RECORDS = new ArrayList<>();

  @BeforeAll
  static void capture(@TempDir Path logs) throws Exception {
    try (Postgres postgres = new Postgres(logs)) {
      postgres.run(
          inEachIdentity(BEFORE_THE_SNAPSHOT)
              + "CREATE PUBLICATION dbz_publication FOR ALL TABLES;");
      try (ChildProcess debezium = startDebezium(postgres, logs)) {
        // A connector's snapshot is of the moment before it writes its first record.
        readUntil(debezium, "long gone", IDENTITIES.size());
        postgres.run(inEachIdentity(CHANGES));
        readUntil(debezium, "the end", 2 * IDENTITIES.size());
      }
    }
    assertThat(RECORDS)
        .anyMatch(record -> record.toString().contains("__debezium_unavailable_value"));
  }

  private static String inEachIdentity(String statements) {
    return IDENTITIES.stream()
        .map(statements::formatted)
        .collect(joining("", "SET TIME ZONE '" + ZONE + "';", ""));
  }

  private static ChildProcess startDebezium(Postgres postgres, Path logs) throws Exception {
    Path tests =
        Path.of(Debezium.class.getProtectionDomain().getCodeSource().getLocation().toURI());
    ChildProcess.Command command =
        ChildProcess.jdk("java", ChildProcess.LIGHT_JVM, "-Xmx256m")
            .with("-cp", Installed.debezium().resolve("*") + ":" + tests, Debezium.class.getName());
    CONNECTORS.forEach(
        (name, form) ->
            command.with(
                """
                name=%1$s
                slot.name=%1$s
                topic.prefix=%1$s
                connector.class=io.debezium.connector.postgresql.PostgresConnector
                plugin.name=pgoutput
                offset.storage=org.apache.kafka.connect.storage.MemoryOffsetBackingStore
                database.hostname=127.0.0.1
                database.port=%2$s
                database.user=postgres
                database.dbname=postgres
                %3$s"""
                    .formatted(name, postgres.port(), form)));
    return command.start(logs, "debezium");
  }

  private static void readUntil(ChildProcess debezium, String text, int timesInEachConnector)
      throws Exception {
    ObjectMapper json = new ObjectMapper();
    for (int left = timesInEachConnector * CONNECTORS.size(); left > 0; ) {
      String line = "{" + debezium.awaitLine("{");
      RECORDS.add(json.readTree(line));
      left -= line.contains(text) ? 1 : 0;
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"whole", "flat"})
  void eachRequestEndsWithTheLabelThatItsRowHasAndOnlyAnUnknownIdIsRejected(
      String form, @TempDir Path folder) throws Exception {
    String row = form.equals("whole") ? "after." : "";
    TestTopics topics =
        new TestTopics(
            folder,
            "outcomes=true",
            "labels.early-wait=0",
            "topics.joined=joined-" + UUID.randomUUID(),
            "map.zone=" + ZONE,
            "map.group-by=" + row + "doc.city",
            "map.labels.tenant=@header.tenant",
            "map.labels.id=" + row + "ref",
            "map.labels.label=" + row + "minutes",
            "map.labels.time=" + row + "at",
            "map.joined.tenant=@header.tenant",
            "map.joined.forecast=" + row + "eta",
            "map.joined.label=" + row + "minutes");
    List<JsonNode> records =
        RECORDS.stream().filter(record -> tenant(record).startsWith(form)).toList();
    List<String> tenants = records.stream().map(ChangeFeedIT::tenant).distinct().toList();
    topics.sendText(
        Topic.GROUPS,
        tenants.stream()
            .flatMap(
                tenant ->
                    ASKED.stream()
                        .map(
                            id ->
                                "{\"tenant\": \"%s\", \"id\": \"%s\", \"forecast\": 30}"
                                    .formatted(tenant, id)))
            .toArray(String[]::new));

    try (var _job = LocalJob.start(topics.settings())) {
      topics.await(Topic.PREDICTIONS, Prediction.class, tenants.size() * ASKED.size());
      send(records, topics);

      List<Outcome> outcomes =
          topics.await(Topic.OUTCOMES, Outcome.class, tenants.size() * OUTCOMES.split(" ").length);

      assertThat(labelsByTenant(outcomes))
          .containsOnlyKeys(tenants)
          .allSatisfy((tenant, labels) -> assertThat(labels).as(tenant).hasToString(OUTCOMES));
      assertThat(outcomes)
          .filteredOn(outcome -> !ASKED.contains(outcome.id()))
          .allSatisfy(
              outcome ->
                  assertThat(outcome.groups())
                      .map(Membership::group)
                      .contains(row + "doc.city=oslo"));
      assertThat(topics.await(Topic.REJECTS, Rejection.class, tenants.size()))
          .hasSameSizeAs(tenants)
          .allMatch(each -> each.reason() == Reason.UNKNOWN_ID && "unknown".equals(each.id()));
    }
  }

  private static Map<String, Map<String, String>> labelsByTenant(List<Outcome> outcomes) {
    return outcomes.stream()
        .sorted(Comparator.comparingLong(outcome -> outcome.details().revision()))
        .collect(
            groupingBy(
                outcome -> outcome.key().tenant(),
                groupingBy(
                    Outcome::id,
                    TreeMap::new,
                    mapping(outcome -> String.valueOf(outcome.label()), joining(" ")))));
  }

  /** Such as flat_marked/full. */
  private static String tenant(JsonNode record) {
    return record.get("topic").asText().replaceFirst("\\..*_", "/");
  }

  private static void send(List<JsonNode> records, TestTopics topics) {
    try (var producer = TestBroker.shared().producer(Map.of())) {
      for (JsonNode each : records) {
        Topic topic = each.get("topic").asText().contains(".joined_") ? Topic.JOINED : Topic.SCORES;
        var record =
            new ProducerRecord<>(
                topics.name(topic), 0, bytes(each.get("key")), bytes(each.get("value")));
        each.get("headers")
            .properties()
            .forEach(header -> record.headers().add(header.getKey(), bytes(header.getValue())));
        record.headers().add("tenant", tenant(each).getBytes(UTF_8));
        var unused = producer.send(record);
      }
    }
  }

  private static byte[] bytes(JsonNode text) {
    return text.isNull() ? null : text.asText().getBytes(UTF_8);
  }
}
