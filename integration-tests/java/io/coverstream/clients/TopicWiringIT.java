package io.coverstream.clients;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.apache.kafka.common.IsolationLevel.READ_COMMITTED;
import static org.apache.kafka.common.IsolationLevel.READ_UNCOMMITTED;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.TestTopics;
import io.coverstream.event.Prediction;
import io.coverstream.job.launch.LocalJob;
import io.coverstream.wire.Topic;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.message.BinaryMessageDecoder;
import org.apache.avro.message.BinaryMessageEncoder;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.header.internals.RecordHeader;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * One job whose topics differ in name, format and delivery. It takes no checkpoint while the tests
 * run, and its predictions alone are at-least-once.
 */
class TopicWiringIT {
  private static final String REQUESTS = "wiring-requests";
  private static final String ANSWERS = "wiring-answers";
  private static final int PARTITIONS = 3;

  private static TestTopics topics;
  private static LocalJob job;

  @BeforeAll
  static void start(@TempDir Path folder) throws Exception {
    topics =
        new TestTopics(
            folder,
            "auto.start=2.5",
            "outcomes=true",
            "topics.partitions=" + PARTITIONS,
            "topics.groups=" + REQUESTS,
            "topics.predictions=" + ANSWERS,
            "format=avro",
            "format.scores=avro-bare",
            "format.outcomes=avro-bare",
            "format.rejects=json",
            "delivery.predictions=at-least-once",
            "checkpoints.interval=7m",
            // The first checkpoint comes at a random time between this pause and the interval.
            "flink.execution.checkpointing.min-pause=7m");
    job = LocalJob.start(topics.settings());
  }

  @AfterAll
  static void stop() throws Exception {
    job.close();
  }

  @Test
  void eachTopicHasItsOwnNameAndFormat() throws Exception {
    GenericRecord request =
        AvroBytes.event(AvroBytes.schema("GroupEvent"), "formats").set("forecast", 10.0).build();
    ByteArrayOutputStream single = new ByteArrayOutputStream();
    new BinaryMessageEncoder<GenericRecord>(GenericData.get(), request.getSchema())
        .encode(request, single);
    PlainClient.send(REQUESTS, single.toByteArray());
    PlainClient.send(
        topics.name(Topic.SCORES),
        AvroBytes.bare(
            AvroBytes.event(AvroBytes.schema("ScoreEvent"), "formats").set("label", 13.0).build()));

    assertThat(AvroBytes.first(decode(answer("formats")), "answers").get("upper")).isEqualTo(12.5);
    byte[] outcome =
        PlainClient.await(topics.name(Topic.OUTCOMES), READ_UNCOMMITTED, "acme/default/formats")
            .value();
    assertThat(
            AvroBytes.first(AvroBytes.read(AvroBytes.schema("Outcome"), outcome, 0), "judgements")
                .get("score"))
        .isEqualTo(3.0);
  }

  @Test
  void onlyTraceCorrelationAndReplyHeadersAreCopiedInOrderWithRepeatsAndNulls() throws Exception {
    List<Header> headers =
        List.of(
            new RecordHeader("trace", new byte[] {0, -1, 7}),
            new RecordHeader("correlation-id", null),
            new RecordHeader("trace", new byte[0]));
    var record =
        new ProducerRecord<byte[], byte[]>(REQUESTS, null, null, request("headers", null), headers);
    record.headers().add("Authorization", new byte[] {1});

    try (var producer = PlainClient.producer(Map.of())) {
      producer.send(record).get();
    }

    assertThat(answer("headers").headers()).containsExactlyElementsOf(headers);
  }

  @Test
  void answerGoesToThePartitionThatTheRequestNames() throws Exception {
    for (int i = 0; i < 2 * PARTITIONS; i++) {
      PlainClient.send(REQUESTS, request("named-" + i, i % PARTITIONS));
    }

    for (int i = 0; i < 2 * PARTITIONS; i++) {
      ConsumerRecord<byte[], byte[]> answer = answer("named-" + i);
      assertThat(answer.partition()).isEqualTo(i % PARTITIONS);
      assertThat(decode(answer).get("warnings").toString()).doesNotContain("NO_SUCH_PARTITION");
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {PARTITIONS, Integer.MAX_VALUE})
  void requestForAPartitionThatDoesNotExistIsAnsweredWithAWarning(int partition) throws Exception {
    PlainClient.send(REQUESTS, request("missing-" + partition, partition));

    assertThat(decode(answer("missing-" + partition)).get("warnings").toString())
        .contains("NO_SUCH_PARTITION");
  }

  @Test
  void beforeACheckpointOnlyAtLeastOnceOutputIsCommitted() throws Exception {
    PlainClient.send(REQUESTS, "not an event".getBytes(UTF_8), request("delivery", null));

    String rejects = topics.name(Topic.REJECTS);
    byte[] rejection = PlainClient.await(rejects, READ_UNCOMMITTED, REQUESTS + "/0/").value();
    assertThat(PlainClient.json(rejection).get("reason").asText()).isEqualTo("UNDECODABLE");
    assertThat(PlainClient.key(answer("delivery"))).isEqualTo("acme/default/delivery");
    assertThat(PlainClient.read(rejects, READ_COMMITTED)).isEmpty();
  }

  @Test
  void exactlyOncePredictionsAreCommittedByACheckpoint(@TempDir Path folder) throws Exception {
    TestTopics once =
        new TestTopics(
            folder, "checkpoints.interval=7m", "flink.execution.checkpointing.min-pause=7m");
    String predictions = once.name(Topic.PREDICTIONS);

    try (LocalJob other = LocalJob.start(once.settings())) {
      PlainClient.send(once.name(Topic.GROUPS), request("once", null));
      PlainClient.await(predictions, READ_UNCOMMITTED, "acme/default/once");
      assertThat(PlainClient.read(predictions, READ_COMMITTED)).isEmpty();

      other.stopWithSavepoint(folder);
    }

    assertThat(once.await(Topic.PREDICTIONS, Prediction.class, 1))
        .extracting(Prediction::id)
        .containsExactly("once");
  }

  @Test
  void recordsOfAnAbortedTransactionAreNeverSeen() throws Exception {
    try (var producer = PlainClient.producer(Map.of("transactional.id", "wiring-service"))) {
      producer.initTransactions();
      producer.beginTransaction();
      producer.send(new ProducerRecord<>(REQUESTS, 1, null, request("aborted", 0))).get();
      producer.abortTransaction();
      producer.beginTransaction();
      producer.send(new ProducerRecord<>(REQUESTS, 1, null, request("committed", 0))).get();
      producer.commitTransaction();
    }

    answer("committed");
    assertThat(PlainClient.read(ANSWERS, READ_UNCOMMITTED))
        .extracting(PlainClient::key)
        .doesNotContain("acme/default/aborted");
  }

  private static byte[] request(String id, @Nullable Integer partition) {
    return "{\"tenant\": \"acme\", \"id\": \"%s\", \"reply_partition\": %s}"
        .formatted(id, partition)
        .getBytes(UTF_8);
  }

  private static ConsumerRecord<byte[], byte[]> answer(String id) {
    return PlainClient.await(ANSWERS, READ_COMMITTED, "acme/default/" + id);
  }

  private static GenericRecord decode(ConsumerRecord<byte[], byte[]> answer) throws IOException {
    return new BinaryMessageDecoder<GenericRecord>(
            GenericData.get(), AvroBytes.schema("Prediction"))
        .decode(answer.value());
  }
}
