package io.coverstream.backtest.input;

import static java.util.Objects.requireNonNull;

import io.coverstream.config.Durations;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.kafka.StartException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.DoubleConsumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;

/** Reads committed records as a consumer without a group, which leaves no trace on the broker. */
public final class TopicScan implements AutoCloseable {
  private static final Duration STALL_TIMEOUT = Duration.ofSeconds(60);
  private static final Duration POLL = Duration.ofMillis(100);

  private final KafkaConsumer<byte[], byte[]> consumer;

  /** The offsets [from, to) of a partition. */
  public record Range(long from, long to) {}

  public TopicScan(KafkaAccess kafka) {
    Properties properties = kafka.consumerWithoutGroup();
    // Records that retention deletes during the scan must not be skipped in silence.
    properties.setProperty("auto.offset.reset", "none");
    consumer = new KafkaConsumer<>(properties);
  }

  /** What each partition holds now. A topic that does not exist has no partitions. */
  public Map<TopicPartition, Range> ranges(String topic) {
    List<TopicPartition> partitions =
        consumer.partitionsFor(topic).stream()
            .map(info -> new TopicPartition(topic, info.partition()))
            .toList();
    Map<TopicPartition, Long> ends = consumer.endOffsets(partitions);
    Map<TopicPartition, Range> ranges = new HashMap<>();
    consumer
        .beginningOffsets(partitions)
        .forEach(
            (partition, first) ->
                ranges.put(partition, new Range(first, requireNonNull(ends.get(partition)))));
    return ranges;
  }

  /** The first offset whose record has this timestamp or a later one. */
  Optional<Long> offsetAt(TopicPartition partition, long timestamp) {
    return Optional.ofNullable(
            consumer.offsetsForTimes(Map.of(partition, timestamp)).get(partition))
        .map(found -> found.offset());
  }

  /** Gives the reader the records of these ranges, each partition's in order. */
  public void read(
      Map<TopicPartition, Range> ranges,
      Consumer<ConsumerRecord<byte[], byte[]>> reader,
      DoubleConsumer progress) {
    Map<TopicPartition, Range> unread = new HashMap<>(ranges);
    unread.values().removeIf(range -> range.from() >= range.to());
    double total = unread.values().stream().mapToLong(range -> range.to() - range.from()).sum();
    consumer.assign(Set.copyOf(unread.keySet()));
    unread.forEach((partition, range) -> consumer.seek(partition, range.from()));
    long left = Long.MAX_VALUE;
    long lastProgress = System.nanoTime();
    while (!unread.isEmpty()) {
      for (ConsumerRecord<byte[], byte[]> record : consumer.poll(POLL)) {
        if (record.offset()
            < requireNonNull(ranges.get(new TopicPartition(record.topic(), record.partition())))
                .to()) {
          reader.accept(record);
        }
      }
      long before = left;
      left = 0;
      for (Map.Entry<TopicPartition, Range> range : Map.copyOf(unread).entrySet()) {
        long ahead = range.getValue().to() - consumer.position(range.getKey());
        if (ahead <= 0) {
          consumer.pause(List.of(range.getKey()));
          unread.remove(range.getKey());
        }
        left += Math.max(0, ahead);
      }
      if (left < before) {
        lastProgress = System.nanoTime();
        progress.accept(1 - left / total);
      } else if (System.nanoTime() - lastProgress > STALL_TIMEOUT.toNanos()) {
        throw new StartException(
            "No record came from "
                + unread.keySet()
                + " for "
                + Durations.format(STALL_TIMEOUT)
                + "; check that the brokers which lead them are up.");
      }
    }
  }

  @Override
  public void close() {
    consumer.close();
  }
}
