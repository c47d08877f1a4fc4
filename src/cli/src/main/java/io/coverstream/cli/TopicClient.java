package io.coverstream.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.event.Event;
import io.coverstream.event.Label;
import io.coverstream.event.Output;
import io.coverstream.event.Request;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.kafka.KafkaClients;
import io.coverstream.kafka.TopicScan;
import io.coverstream.kafka.TopicScan.Range;
import io.coverstream.wire.Encoder;
import io.coverstream.wire.OutputDecoder;
import io.coverstream.wire.Topic;
import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.TopicPartition;

/**
 * Stands where a user's pipeline would: it writes the job's input topics and reads its output
 * topics.
 */
public record TopicClient(KafkaAccess kafka) {

  /** Writes each event to its topic, keyed by its id, and returns when the broker has them all. */
  public void send(Iterable<? extends Event> events) {
    Map<Topic, Encoder> encoders = new EnumMap<>(Topic.class);
    AtomicReference<Exception> failure = new AtomicReference<>();
    try (var producer =
        kafka
            .clients()
            .producer(Map.of(ProducerConfig.BATCH_SIZE_CONFIG, KafkaClients.LARGE_BATCH))) {
      for (Event event : events) {
        Topic topic = Topic.of(event);
        String key =
            event instanceof Request request
                ? request.id()
                : event instanceof Label label && !label.isByKey()
                    ? label.id()
                    : event.key().tenant();
        byte[] value = encoders.computeIfAbsent(topic, kafka::encoder).encode(event);
        var unused =
            producer.send(
                new ProducerRecord<>(kafka.name(topic), key.getBytes(UTF_8), value),
                (sent, error) -> failure.compareAndSet(null, error));
      }
    }
    if (failure.get() != null) {
      throw new IllegalStateException("An event could not be written to Kafka", failure.get());
    }
  }

  /** Gives the reader every row that has been committed to the topic so far. */
  public void read(Topic topic, Consumer<? super Output> reader) {
    OutputDecoder decoder = new OutputDecoder(topic, kafka.format(topic), kafka.registry());
    records(topic, record -> reader.accept(decoder.decode(record.value())));
  }

  /** As {@link #read}, without decoding. */
  public void records(Topic topic, Consumer<ConsumerRecord<byte[], byte[]>> reader) {
    try (TopicScan scan = kafka.clients().scan()) {
      scan.records(scan.ranges(kafka.name(topic))).forEach(reader);
    }
  }

  /**
   * Waits until no transaction is open on the topic: the broker marks one as committed a moment
   * after it has said so.
   */
  public void awaitCommits(Topic topic) {
    try (TopicScan written = kafka.clients().scanOutput(IsolationLevel.READ_UNCOMMITTED);
        TopicScan committed = kafka.clients().scan()) {
      Map<TopicPartition, Range> last = written.ranges(kafka.name(topic));
      last.replaceAll((partition, all) -> new Range(Math.max(all.from(), all.to() - 1), all.to()));
      // A reader gets past an offset only when every transaction before it has ended.
      committed.records(last).forEach(record -> {});
    }
  }
}
