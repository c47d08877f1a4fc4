package io.coverstream.flink;

import static io.coverstream.Events.request;
import static io.coverstream.Events.score;
import static io.coverstream.testing.Await.await;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.coverstream.TestTopics;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Event;
import io.coverstream.event.Outcome;
import io.coverstream.event.Prediction;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Truth;
import io.coverstream.event.field.Warning;
import io.coverstream.job.launch.LocalJob;
import io.coverstream.testing.TestBroker;
import io.coverstream.wire.Topic;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** What the output topics take, in bytes and partitions. */
@Timeout(300)
class RowLimitsIT {
  private static final String EMOJI = "😀".repeat(127);
  private static final String NO_RESTARTS = "flink.restart-strategy.type=none";

  @TempDir Path folder;

  @Test
  void rowsThatAreTooLargeAreCutOrRefusedAndNothingRestarts() throws Exception {
    TestTopics topics =
        new TestTopics(
            folder,
            "outcomes=true",
            "answer.per-class=true",
            "auto.start=1",
            "diagnostics.window=1s",
            "format.groups=avro",
            "topics.partitions=1",
            NO_RESTARTS);
    topics.limitRows(Topic.REJECTS, 65_536);
    topics.limitRows(Topic.DIAGNOSTICS, 3000);
    List<String> names =
        IntStream.range(0, 400)
            .mapToObj(i -> EMOJI + (char) ('A' + i / 20) + (char) ('A' + i % 20))
            .toList();
    String[] groups = names.subList(0, 240).toArray(String[]::new);
    topics
        .client()
        .send(
            List.of(
                request("t", "wide", 0, classes(names.subList(0, 240)), groups),
                score("t", "wide", 1, new Truth.LabelClass(names.get(0))),
                request("t", "too wide", 0, classes(names)),
                request("bystander", "a", 0)));
    topics.sendText(Topic.SCORES, "x".repeat(60_000));

    try (LocalJob _job = LocalJob.start(topics.settings())) {
      assertThat(topics.await(Topic.PREDICTIONS, Prediction.class, 2))
          .extracting(Prediction::id, each -> each.answers().get(0).classes().size())
          .containsExactlyInAnyOrder(tuple("wide", 240), tuple("a", 0));
      assertThat(topics.await(Topic.OUTCOMES, Outcome.class, 1))
          .extracting(
              each -> each.groups().size(),
              each -> each.judgements().get(0).covered(),
              Outcome::warnings)
          .containsExactly(tuple(240, true, List.of(Warning.TRUNCATED)));
      assertThat(topics.await(Topic.REJECTS, Rejection.class, 2))
          .extracting(Rejection::reason, each -> each.origin().content().length)
          .containsExactlyInAnyOrder(
              tuple(Reason.UNDECODABLE, 30_000), tuple(Reason.OVER_LIMIT, 32_768));
      await("the rows that fit")
          .untilAsserted(
              () ->
                  assertThat(topics.committed(Topic.DIAGNOSTICS, Diagnostics.class))
                      .anyMatch(row -> row.key().tenant().equals("t"))
                      .allMatch(row -> row.group().equals("*")));
    }
  }

  @Test
  void theJobFollowsThePredictionsTopicAsItChanges() throws Exception {
    TestTopics topics =
        new TestTopics(
            folder,
            "topics.partitions=1",
            "flink.restart-strategy.type=fixed-delay",
            "flink.restart-strategy.fixed-delay.attempts=1",
            "flink.restart-strategy.fixed-delay.delay=10ms");
    topics.limitRows(Topic.PREDICTIONS, 20_000);
    List<Event> many =
        IntStream.range(0, 2000).<Event>mapToObj(i -> request("t", "r" + i, 0)).toList();
    topics.client().send(many);
    sendWithHeader(topics, "refused", 20_000);

    try (LocalJob _job = LocalJob.start(topics.settings());
        Admin admin = TestBroker.shared().admin()) {
      assertThat(topics.await(Topic.REJECTS, Rejection.class, 1).get(0).message())
          .contains("may take 20000", "max.message.bytes");
      topics.await(Topic.PREDICTIONS, Prediction.class, 2000);

      admin
          .createPartitions(Map.of(topics.name(Topic.PREDICTIONS), NewPartitions.increaseTo(2)))
          .all()
          .get();
      await("an answer on the new partition")
          .until(
              () -> {
                topics.sendText(
                    Topic.GROUPS, "{\"tenant\":\"t\",\"id\":\"named\",\"reply_partition\":1}");
                return topics.committed(Topic.PREDICTIONS, Prediction.class).stream()
                    .anyMatch(
                        each ->
                            each.id().equals("named")
                                && !each.warnings().contains(Warning.NO_SUCH_PARTITION));
              });

      topics.limitRows(Topic.PREDICTIONS, 5000);
      sendWithHeader(topics, "cut", 10_000);
      await("the answer that no longer fits")
          .untilAsserted(
              () ->
                  assertThat(topics.committed(Topic.PREDICTIONS, Prediction.class))
                      .anyMatch(
                          each ->
                              each.id().equals("cut")
                                  && each.warnings().contains(Warning.TRUNCATED)));
    }
  }

  private static Forecast classes(List<String> names) {
    return new Forecast.Classes(
        names.stream().map(name -> new Forecast.ClassProbability(name, 0.001)).toList());
  }

  private static void sendWithHeader(TestTopics topics, String id, int bytes) {
    var record =
        new ProducerRecord<byte[], byte[]>(
            topics.name(Topic.GROUPS),
            ("{\"tenant\":\"t\",\"id\":\"" + id + "\"}").getBytes(UTF_8));
    record.headers().add("trace", new byte[bytes]);
    try (var producer = TestBroker.shared().producer(Map.of())) {
      var unused = producer.send(record);
    }
  }
}
