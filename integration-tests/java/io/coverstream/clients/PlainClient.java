package io.coverstream.clients;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.coverstream.testing.Await;
import io.coverstream.testing.TestBroker;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.TopicPartition;

/** Kafka's own clients on the shared broker, with none of the job's settings or codecs. */
final class PlainClient {
  private static final ObjectMapper JSON = new ObjectMapper();

  private PlainClient() {}

  static KafkaProducer<byte[], byte[]> producer(Map<String, Object> extra) {
    return TestBroker.shared().producer(extra);
  }

  /** A consumer at the start of every partition of the topic. */
  static KafkaConsumer<byte[], byte[]> consumer(String topic, IsolationLevel isolation) {
    return TestBroker.shared().consumer(topic, Map.of("isolation.level", isolation.toString()));
  }

  /** Writes the values to partition 0, in order. */
  static void send(String topic, byte[]... values) throws Exception {
    try (var producer = producer(Map.of())) {
      for (byte[] value : values) {
        producer.send(new ProducerRecord<>(topic, 0, null, value)).get();
      }
    }
  }

  /** Everything that such a consumer can see just now. */
  static List<ConsumerRecord<byte[], byte[]>> read(String topic, IsolationLevel isolation) {
    List<ConsumerRecord<byte[], byte[]>> records = new ArrayList<>();
    try (var consumer = consumer(topic, isolation)) {
      Map<TopicPartition, Long> ends = consumer.endOffsets(consumer.assignment());
      while (ends.keySet().stream()
          .anyMatch(partition -> consumer.position(partition) < ends.get(partition))) {
        consumer.poll(Duration.ofMillis(50)).forEach(records::add);
      }
      // A plain close would wait for the fetch that is under way.
      consumer.close(CloseOptions.timeout(Duration.ZERO));
    }
    return records;
  }

  /** The first record whose key starts so, once such a consumer can see it. */
  static ConsumerRecord<byte[], byte[]> await(String topic, IsolationLevel isolation, String key) {
    return Await.await(key + " on " + topic)
        .until(
            () ->
                read(topic, isolation).stream()
                    .filter(record -> key(record).startsWith(key))
                    .findFirst(),
            Optional::isPresent)
        .orElseThrow();
  }

  static String key(ConsumerRecord<byte[], byte[]> record) {
    return new String(record.key(), UTF_8);
  }

  static JsonNode json(byte[] value) throws IOException {
    return JSON.readTree(value);
  }
}
