package io.coverstream.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.coverstream.event.Event;
import io.coverstream.event.Label;
import io.coverstream.event.Output;
import io.coverstream.event.Request;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.wire.Encoder;
import io.coverstream.wire.OutputDecoder;
import io.coverstream.wire.Topic;
import java.time.Duration;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/**
 * Stands where a user's pipeline would: it writes the job's input topics and reads its output
 * topics.
 */
public record TopicClient(KafkaAccess kafka) {

  /** Writes each event to its topic, keyed by its id, and returns when the broker has them all. */
  public void send(Iterable<? extends Event> events) {
    Map<Topic, Encoder> encoders = new EnumMap<>(Topic.class);
    AtomicReference<Exception> failure = new AtomicReference<>();
    try (KafkaProducer<byte[], byte[]> producer =
        new KafkaProducer<>(
            kafka.producer(), new ByteArraySerializer(), new ByteArraySerializer())) {
      for (Event event : events) {
        Topic topic = Topic.of(event);
        String key =
            event instanceof Request request
                ? request.id()
                : event instanceof Label score && !score.isByKey()
                    ? score.id()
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
    try (KafkaConsumer<byte[], byte[]> consumer =
        new KafkaConsumer<>(kafka.consumerWithoutGroup())) {
      List<TopicPartition> partitions =
          consumer.partitionsFor(kafka.name(topic)).stream()
              .map(info -> new TopicPartition(info.topic(), info.partition()))
              .toList();
      consumer.assign(partitions);
      consumer.seekToBeginning(partitions);
      Map<TopicPartition, Long> ends = consumer.endOffsets(partitions);
      while (ends.entrySet().stream()
          .anyMatch(end -> consumer.position(end.getKey()) < end.getValue())) {
        consumer.poll(Duration.ofMillis(50)).forEach(reader);
      }
    }
  }

  /**
   * Waits until no transaction is open on the topic: the broker marks one as committed a moment
   * after it has said so.
   */
  public void awaitCommits(Topic topic) throws ExecutionException, InterruptedException {
    try (var admin = kafka.admin(Duration.ofSeconds(30));
        KafkaConsumer<byte[], byte[]> consumer =
            new KafkaConsumer<>(kafka.consumerWithoutGroup())) {
      Map<TopicPartition, OffsetSpec> latest = new HashMap<>();
      consumer
          .partitionsFor(kafka.name(topic))
          .forEach(
              info ->
                  latest.put(
                      new TopicPartition(info.topic(), info.partition()), OffsetSpec.latest()));
      var written = admin.listOffsets(latest).all().get();
      for (int attempt = 0;
          consumer.endOffsets(latest.keySet()).entrySet().stream()
              .anyMatch(end -> end.getValue() < requireNonNull(written.get(end.getKey())).offset());
          attempt++) {
        if (attempt == 600) {
          throw new IllegalStateException(
              "A transaction on " + kafka.name(topic) + " is still open");
        }
        Thread.sleep(50);
      }
    }
  }
}
