package io.coverstream.cluster.faults;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.coverstream.cluster.JsonApi;
import io.coverstream.testing.TestBroker;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;

/**
 * A record of an output topic, as text, so that none of the job's code takes part in reading it.
 */
record Row(String key, String value) {

  /** All that a {@code read_committed} consumer gets, once no transaction is open. */
  static List<Row> committed(TestBroker broker, String topic) {
    try (var all = consumer(broker, topic, "read_uncommitted");
        var consumer = consumer(broker, topic, "read_committed")) {
      Set<TopicPartition> partitions = all.assignment();
      Map<TopicPartition, Long> ends = all.endOffsets(partitions);
      List<Row> rows = new ArrayList<>();
      JsonApi.await("the transactions on " + topic + " to end")
          .pollInterval(Duration.ofMillis(1))
          .until(
              () -> {
                consumer
                    .poll(Duration.ofMillis(100))
                    .forEach(record -> rows.add(new Row(text(record.key()), text(record.value()))));
                return partitions.stream()
                    .allMatch(each -> consumer.position(each) >= ends.get(each));
              });
      return rows;
    }
  }

  private static KafkaConsumer<byte[], byte[]> consumer(
      TestBroker broker, String topic, String isolation) {
    return broker.consumer(
        topic,
        Map.of("isolation.level", isolation, "max.poll.records", 100_000, "fetch.max.wait.ms", 50));
  }

  private static String text(byte[] bytes) {
    return bytes == null ? null : new String(bytes, UTF_8);
  }

  JsonNode json() {
    return JsonApi.parse(value);
  }

  /** The key of an outcome's request. */
  String request() {
    return key.replaceFirst("(/\\d+)+$", "");
  }

  /** What a rejection is about, in the terms of {@link Load#expectedRejects}. */
  String rejected() {
    JsonNode rejection = json();
    return switch (rejection.path("reason").asText()) {
      case "REPEATED_SCORE" -> rejection.path("id").asText();
      case "UNDECODABLE" ->
          place(
              rejection.path("source").asText(),
              rejection.path("partition").asInt(),
              rejection.path("offset").asLong());
      default -> value;
    };
  }

  static String place(String topic, int partition, long offset) {
    return topic + "/" + partition + "/" + offset;
  }
}
