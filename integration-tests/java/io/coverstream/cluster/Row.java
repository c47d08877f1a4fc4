package io.coverstream.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;

/**
 * A record of an output topic, as text, so that none of the job's code takes part in reading it.
 */
record Row(String key, String value) {

  /** All that a {@code read_committed} consumer gets, once no transaction is open. */
  static List<Row> committed(Broker broker, String topic) {
    Map<String, Object> uncommitted = new HashMap<>(broker.client());
    uncommitted.put("isolation.level", "read_uncommitted");
    try (var all = consumer(uncommitted);
        var consumer = consumer(broker.client())) {
      List<TopicPartition> partitions =
          all.partitionsFor(topic).stream()
              .map(info -> new TopicPartition(topic, info.partition()))
              .toList();
      Map<TopicPartition, Long> ends = all.endOffsets(partitions);
      consumer.assign(partitions);
      consumer.seekToBeginning(partitions);
      List<Row> rows = new ArrayList<>();
      JsonApi.await("the transactions on " + topic + " to end")
          .pollInterval(Duration.ofMillis(1))
          .until(
              () -> {
                consumer
                    .poll(Duration.ofMillis(100))
                    .forEach(record -> rows.add(new Row(record.key(), record.value())));
                return partitions.stream()
                    .allMatch(each -> consumer.position(each) >= ends.get(each));
              });
      return rows;
    }
  }

  private static KafkaConsumer<String, String> consumer(Map<String, Object> properties) {
    Map<String, Object> brisk = new HashMap<>(properties);
    brisk.putAll(Map.of("max.poll.records", "100000", "fetch.max.wait.ms", "50"));
    return new KafkaConsumer<>(brisk, new StringDeserializer(), new StringDeserializer());
  }

  JsonNode json() {
    return JsonApi.parse(value);
  }

  /** What a rejection is about, in the terms of {@link Load#unwanted}. */
  String rejected() {
    JsonNode rejection = json();
    return switch (rejection.path("reason").asText()) {
      case "REPEATED_SCORE" -> rejection.path("id").asText();
      case "UNDECODABLE" ->
          new String(Base64.getDecoder().decode(rejection.path("content").asText()), UTF_8);
      default -> value;
    };
  }
}
