package io.coverstream.kafka;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;

/** Reads all of one topic from its start, and then follows it. For one thread. */
public final class TopicTail implements AutoCloseable {
  private static final Duration TIMEOUT = Duration.ofSeconds(10);

  private final String topic;
  private final boolean trimmed;
  private final Consumer<byte[], byte[]> consumer;

  /** The partitions' ends when it was opened. */
  private final Map<TopicPartition, Long> firstEnds;

  /** Throws a {@link KafkaException} if the broker or the topic is not there. */
  public TopicTail(KafkaAccess kafka, String topic) {
    this.topic = topic;
    Properties properties = kafka.consumerWithoutGroup();
    // A position that is gone means another topic of the same name, which is to be read anew.
    properties.setProperty(ConsumerConfig.AUTO_OFFSET_RESET_CONFIG, "none");
    properties.setProperty(ConsumerConfig.FETCH_MIN_BYTES_CONFIG, "1");
    consumer = new KafkaConsumer<>(properties);
    try {
      List<TopicPartition> all =
          consumer.partitionsFor(topic, TIMEOUT).stream()
              .map(each -> new TopicPartition(topic, each.partition()))
              .toList();
      if (all.isEmpty()) {
        throw new UnknownTopicOrPartitionException("there is no topic " + topic);
      }
      consumer.assign(all);
      firstEnds = consumer.endOffsets(all, TIMEOUT);
      Map<TopicPartition, Long> starts = consumer.beginningOffsets(all, TIMEOUT);
      starts.forEach(consumer::seek);
      trimmed = starts.values().stream().anyMatch(offset -> offset > 0);
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  /** Whether retention had removed any record when it was opened. */
  public boolean wasTrimmed() {
    return trimmed;
  }

  public int partitions() {
    return firstEnds.size();
  }

  /** Whether the topic has been given more partitions, as far as the client has heard. */
  public boolean hasGrown() {
    return consumer.partitionsFor(topic, TIMEOUT).size() > partitions();
  }

  public ConsumerRecords<byte[], byte[]> poll(Duration wait) {
    return consumer.poll(wait);
  }

  /** Whether the record was there when the topic was opened. */
  public boolean isOld(ConsumerRecord<?, ?> record) {
    return record.offset()
        < firstEnds.getOrDefault(new TopicPartition(topic, record.partition()), 0L);
  }

  /** Whether all such records have been read. */
  public boolean hasReadOld() {
    return firstEnds.entrySet().stream()
        .allMatch(end -> consumer.position(end.getKey(), TIMEOUT) >= end.getValue());
  }

  /** Whether it had read everything when it last heard from the broker. */
  public boolean isAtEnd() {
    return firstEnds.keySet().stream().allMatch(each -> consumer.currentLag(each).orElse(1) == 0);
  }

  @Override
  @SuppressWarnings(
      "deprecation") // Its successor needs the client of Kafka 4.1, and a replica runs on its
  // host's.
  public void close() {
    // The client refuses to close on an interrupted thread.
    boolean interrupted = Thread.interrupted();
    consumer.close(Duration.ZERO);
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
