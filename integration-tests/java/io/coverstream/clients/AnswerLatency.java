package io.coverstream.clients;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.TestTopics;
import io.coverstream.job.launch.LocalJob;
import io.coverstream.testing.Await;
import io.coverstream.wire.Topic;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.IsolationLevel;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Prints the latency figures of docs/clients.md. No build runs it unless it is named. */
class AnswerLatency {
  private static final int WARM_UP = 100;
  private static final int MEASURED = 200;
  private static final Duration PACE = Duration.ofMillis(50);

  @ParameterizedTest
  @CsvSource({
    "exactly-once, READ_COMMITTED",
    "exactly-once, READ_UNCOMMITTED",
    "at-least-once, READ_COMMITTED"
  })
  void printTimeFromRequestToAnswer(String delivery, IsolationLevel isolation, @TempDir Path folder)
      throws Exception {
    TestTopics topics =
        new TestTopics(folder, "delivery.predictions=" + delivery, "checkpoints.interval=5s");
    Map<String, Long> sent = new ConcurrentHashMap<>();
    List<Double> millis = new ArrayList<>();
    ScheduledExecutorService pacer = Executors.newSingleThreadScheduledExecutor();
    try (var _job = LocalJob.start(topics.settings());
        var producer = PlainClient.producer(Map.of("linger.ms", 0));
        var consumer = PlainClient.consumer(topics.name(Topic.PREDICTIONS), isolation)) {
      Runnable ask =
          () -> {
            String id = Integer.toString(sent.size());
            byte[] request =
                "{\"tenant\": \"acme\", \"id\": \"%s\", \"forecast\": 10}"
                    .formatted(id)
                    .getBytes(UTF_8);
            sent.put(id, System.nanoTime());
            var unused = producer.send(new ProducerRecord<>(topics.name(Topic.GROUPS), request));
          };
      var asking = pacer.scheduleAtFixedRate(ask, 0, PACE.toMillis(), TimeUnit.MILLISECONDS);
      long deadline = System.nanoTime() + Await.TIMEOUT.toNanos();
      while (millis.size() < MEASURED) {
        assertThat(deadline - System.nanoTime()).as("time left for the answers").isPositive();
        var answers = consumer.poll(Duration.ofSeconds(1));
        long now = System.nanoTime();
        for (var answer : answers) {
          int id = PlainClient.json(answer.value()).get("id").asInt();
          if (id >= WARM_UP && id < WARM_UP + MEASURED) {
            millis.add((now - sent.get(Integer.toString(id))) / 1e6);
          }
        }
      }
      asking.cancel(false);
    } finally {
      pacer.shutdownNow();
    }
    Collections.sort(millis);
    System.out.printf(
        "%s, %s: median %.0f ms, 95th percentile %.0f ms%n",
        delivery, isolation, millis.get(MEASURED / 2), millis.get(MEASURED * 95 / 100));
  }
}
