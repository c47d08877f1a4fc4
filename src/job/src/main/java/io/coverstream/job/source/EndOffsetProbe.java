package io.coverstream.job.source;

import io.coverstream.kafka.KafkaAccess;
import io.coverstream.kafka.KafkaClients;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.OffsetOutOfRangeException;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InterruptException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Asks the broker where a reader's partitions end. The ends include open transactions, so the clock
 * waits for those. One thread uses an instance.
 */
final class EndOffsetProbe implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(EndOffsetProbe.class);
  private static final Duration TIMEOUT = Duration.ofSeconds(10);
  private static final Duration POLL = Duration.ofMillis(200);

  /**
   * The end offsets, and for some partitions an offset before which the reader has no record left
   * to see.
   */
  record Result(ReadClock.EndOffsets ends, Map<TopicPartition, Long> emptyUpTo) {}

  private final KafkaAccess kafka;
  private @Nullable Admin admin;
  private @Nullable Consumer<byte[], byte[]> consumer;
  private Map<TopicPartition, Long> previous = Map.of();

  EndOffsetProbe(KafkaAccess kafka) {
    this.kafka = kafka;
  }

  /**
   * Asks once, given the reader's next offsets. The result is empty while the broker cannot be
   * reached.
   */
  Optional<Result> probe(Map<TopicPartition, Long> next) {
    long time = System.currentTimeMillis();
    try {
      if (admin == null) {
        admin = kafka.clients().admin(TIMEOUT);
      }
      Map<TopicPartition, Long> ends =
          KafkaClients.offsets(admin, next.keySet(), OffsetSpec.latest());
      Map<TopicPartition, Long> stuck = new HashMap<>(next);
      stuck
          .entrySet()
          .removeIf(
              each ->
                  !each.getValue().equals(previous.get(each.getKey()))
                      || each.getValue() >= ends.getOrDefault(each.getKey(), 0L));
      previous = next;
      return Optional.of(
          new Result(
              new ReadClock.EndOffsets(time, ends), stuck.isEmpty() ? Map.of() : gaps(stuck)));
    } catch (InterruptException closing) {
      return Optional.empty();
    } catch (KafkaException e) {
      LOG.warn(
          "The ends of the input topics cannot be read, so nothing expires for now: {}",
          e.toString());
      return Optional.empty();
    }
  }

  /**
   * Finds the next record that each stuck partition really has, since transaction markers and
   * aborted records take offsets too.
   */
  private Map<TopicPartition, Long> gaps(Map<TopicPartition, Long> stuck) {
    if (consumer == null) {
      consumer =
          kafka
              .clients()
              .consumer(
                  Map.of(
                      ConsumerConfig.MAX_PARTITION_FETCH_BYTES_CONFIG,
                      "65536",
                      ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG,
                      "50"));
    }
    consumer.assign(stuck.keySet());
    stuck.forEach(consumer::seek);
    ConsumerRecords<byte[], byte[]> records;
    try {
      records = consumer.poll(POLL);
    } catch (OffsetOutOfRangeException | OutOfMemoryError e) {
      // The reader meets the same gap or oversized record, and deals with it.
      consumer.close(CloseOptions.timeout(Duration.ZERO));
      consumer = null;
      return Map.of();
    }
    Map<TopicPartition, Long> emptyUpTo = new HashMap<>();
    for (TopicPartition partition : stuck.keySet()) {
      List<ConsumerRecord<byte[], byte[]>> visible = records.records(partition);
      emptyUpTo.put(
          partition,
          visible.isEmpty() ? consumer.position(partition, TIMEOUT) : visible.get(0).offset());
    }
    return emptyUpTo;
  }

  @Override
  public void close() {
    // An interrupted thread would not wait for the clients' own threads, which would outlive the
    // job's classes.
    boolean unused = Thread.interrupted();
    if (admin != null) {
      admin.close(POLL);
    }
    if (consumer != null) {
      consumer.close(CloseOptions.timeout(Duration.ZERO));
    }
  }
}
