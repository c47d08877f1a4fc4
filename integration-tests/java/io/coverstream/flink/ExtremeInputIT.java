package io.coverstream.flink;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.Events;
import io.coverstream.TestTopics;
import io.coverstream.event.Event;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import io.coverstream.event.field.Forecast;
import io.coverstream.testing.Await;
import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.TestBroker;
import io.coverstream.wire.Format;
import io.coverstream.wire.OutputDecoder;
import io.coverstream.wire.Topic;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Extreme but legal input through the whole job, in a heap of 256 MB. {@code -Dextreme.seed} and
 * {@code -Dextreme.rounds} give other and longer runs.
 */
@Timeout(600)
class ExtremeInputIT {
  private static final long SEED = Long.getLong("extreme.seed", 1);
  private static final int ROUNDS = Integer.getInteger("extreme.rounds", 3);
  private static final String BYSTANDER = "bystander";

  @TempDir Path folder;
  private final OutputDecoder rejects = new OutputDecoder(Topic.REJECTS, Format.AVRO, null);
  private final List<String> requested = new ArrayList<>();
  private final List<String> replied = new ArrayList<>();
  private final List<Rejection> rejections = new ArrayList<>();
  private TestTopics topics;
  private ChildProcess job;
  private KafkaConsumer<byte[], byte[]> replies;

  /** On the heap the defaults are all that protect the job. On RocksDB they allow gigabytes. */
  @ParameterizedTest
  @CsvSource({"heap, 4000, '', ''", "rocksdb, 200, 70mb, 100"})
  void everyRequestGetsOneReplyAndTheBystanderIsAlwaysAnswered(
      String backend, int newcomers, String tenantSize, String tenants) throws Exception {
    topics =
        new TestTopics(
            folder,
            "state.backend=" + backend,
            "limits.tenant-size=" + tenantSize,
            "limits.tenants=" + tenants,
            "outcomes=true",
            "topics.partitions=1",
            "format=avro",
            "format.predictions=json",
            "format.outcomes=json",
            "delivery=at-least-once",
            "checkpoints.interval=2s",
            "flink.restart-strategy.type=none");

    ExtremeEvents extreme = new ExtremeEvents(SEED + backend.length());

    try (ChildProcess started =
            topics.run("-Xmx256m", "-XX:+ExitOnOutOfMemoryError").start(folder, "job");
        var consumer = TestBroker.shared().consumer(topics.name(Topic.PREDICTIONS), Map.of())) {
      job = started;
      replies = consumer;
      replies.assign(
          Stream.of(Topic.PREDICTIONS, Topic.REJECTS)
              .map(topic -> new TopicPartition(topics.name(topic), 0))
              .toList());
      replies.seekToBeginning(replies.assignment());
      List<Event> largest = extreme.largestLearner("largest");
      send(extreme, largest.subList(0, 1));
      send(extreme, largest.subList(1, largest.size()));
      for (int round = 0; round < ROUNDS; round++) {
        List<Event> events = new ArrayList<>();
        for (int tenant = 0; tenant < 5; tenant++) {
          events.add(extreme.change("t" + tenant));
          for (int i = 0; i < 6; i++) {
            events.addAll(extreme.exchange("t" + tenant));
          }
        }
        send(extreme, events);
      }
      send(extreme, extreme.newcomers(newcomers));
    }

    assertThat(replied.stream().sorted()).isEqualTo(requested.stream().sorted().toList());
    assertThat(rejections)
        .noneMatch(
            each -> each.key().tenant().equals(BYSTANDER) || each.reason() == Reason.BAD_SETTING)
        .anyMatch(
            each -> each.key().tenant().equals("largest") && each.message().contains("state takes"))
        .anyMatch(
            each -> each.key().tenant().startsWith("uuid-") && each.message().contains("is new"));
  }

  /** Sends the events and then a request of the bystander, and waits for every reply. */
  private void send(ExtremeEvents extreme, List<Event> events) {
    List<Event> all = new ArrayList<>(events);
    all.add(extreme.request(BYSTANDER, List.of("g"), Forecast.NONE));
    Events.only(Request.class, all).forEach(request -> requested.add(request.id()));
    topics.client().send(all);
    long deadline = System.nanoTime() + Await.TIMEOUT.toNanos();
    while (replied.size() < requested.size()) {
      assertThat(job.isAlive() && deadline - System.nanoTime() > 0).as(job::allOutput).isTrue();
      replies.poll(Duration.ofMillis(100)).forEach(this::note);
    }
  }

  /** Notes the id of a request that was answered or rejected. */
  private void note(ConsumerRecord<byte[], byte[]> record) {
    if (record.topic().equals(topics.name(Topic.PREDICTIONS))) {
      replied.add(new String(record.key(), UTF_8).replaceFirst(".*/", ""));
    } else if (rejects.decode(record.value()) instanceof Rejection rejection) {
      rejections.add(rejection);
      if (rejection.origin().source().equals(topics.name(Topic.GROUPS))) {
        replied.add(rejection.id());
      }
    }
  }
}
