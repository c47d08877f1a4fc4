package io.coverstream.kafka;

import io.coverstream.kafka.TopicScan.Range;
import java.time.Duration;
import java.util.Map;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;

/**
 * Reads all of one topic from its start, and then follows it. A poll fails if its position is gone,
 * as when the topic was made anew. For one thread.
 */
public final class TopicTail implements AutoCloseable {
  private final String topic;
  private final Consumer<byte[], byte[]> consumer;
  private final TopicScan scan;

  private final int partitions;

  /** What the partitions that it reads held when it was opened. */
  private final Map<TopicPartition, Range> old;

  /**
   * Throws Kafka's own exception if the broker or the topic is not there.
   *
   * @param allPartitions false to read only the first
   */
  public TopicTail(KafkaAccess kafka, String topic, boolean allPartitions) {
    this.topic = topic;
    consumer =
        kafka
            .clients()
            .consumer(
                Map.of(
                    ConsumerConfig.FETCH_MIN_BYTES_CONFIG,
                    "1",
                    ConsumerConfig.METADATA_MAX_AGE_CONFIG,
                    "5000",
                    ConsumerConfig.DEFAULT_API_TIMEOUT_MS_CONFIG,
                    "10000"));
    scan = new TopicScan(consumer);
    try {
      old = scan.ranges(topic);
      if (old.isEmpty()) {
        throw new UnknownTopicOrPartitionException("there is no topic " + topic);
      }
      partitions = old.size();
      old.keySet().removeIf(partition -> !allPartitions && partition.partition() > 0);
      consumer.assign(old.keySet());
      old.forEach((partition, range) -> consumer.seek(partition, range.from()));
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  public int partitions() {
    return partitions;
  }

  /** Whether the topic has been given more partitions, as far as the client has heard. */
  public boolean hasGrown() {
    return consumer.partitionsFor(topic).size() > partitions();
  }

  public ConsumerRecords<byte[], byte[]> poll(Duration wait) {
    return consumer.poll(wait);
  }

  /** Whether the record was there when the topic was opened. */
  public boolean isOld(ConsumerRecord<?, ?> record) {
    Range range = old.get(new TopicPartition(topic, record.partition()));
    return range != null && record.offset() < range.to();
  }

  /** Whether all such records have been read. */
  public boolean hasReadOld() {
    return old.entrySet().stream()
        .allMatch(each -> consumer.position(each.getKey()) >= each.getValue().to());
  }

  /** Whether it had read everything when it last heard from the broker. */
  public boolean isAtEnd() {
    return old.keySet().stream().allMatch(each -> consumer.currentLag(each).orElse(1) == 0);
  }

  @Override
  public void close() {
    scan.close();
  }
}
