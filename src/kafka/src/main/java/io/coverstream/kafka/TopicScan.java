package io.coverstream.kafka;

import static java.util.Objects.requireNonNull;

import io.coverstream.config.Durations;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.function.DoubleConsumer;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.OffsetAndTimestamp;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;

/** Finds what a topic holds, and reads ranges of it, one reading at a time. For one thread. */
public final class TopicScan implements AutoCloseable {
  private static final Duration STALL_TIMEOUT = Duration.ofSeconds(60);
  private static final Duration POLL = Duration.ofMillis(100);

  private final Consumer<byte[], byte[]> consumer;

  /** The offsets [from, to) of a partition. */
  public record Range(long from, long to) {}

  TopicScan(Consumer<byte[], byte[]> consumer) {
    this.consumer = consumer;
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
  public Optional<Long> offsetAt(TopicPartition partition, long timestamp) {
    return Optional.ofNullable(
            consumer.offsetsForTimes(Map.of(partition, timestamp)).get(partition))
        .map(OffsetAndTimestamp::offset);
  }

  /**
   * The records of these ranges, each partition's in order. They are fetched as they are taken,
   * which throws a {@link KafkaException} after a minute without progress.
   */
  public Iterable<ConsumerRecord<byte[], byte[]>> records(Map<TopicPartition, Range> ranges) {
    return records(ranges, share -> {});
  }

  /** As {@link #records(Map)}, and tells what share of them has been fetched. */
  public Iterable<ConsumerRecord<byte[], byte[]>> records(
      Map<TopicPartition, Range> ranges, DoubleConsumer progress) {
    return () -> new Reading(ranges, progress);
  }

  private final class Reading implements Iterator<ConsumerRecord<byte[], byte[]>> {
    private final Map<TopicPartition, Range> ranges;
    private final DoubleConsumer progress;
    private final Queue<ConsumerRecord<byte[], byte[]>> fetched = new ArrayDeque<>();
    private final double total;
    private long left;

    Reading(Map<TopicPartition, Range> wanted, DoubleConsumer progress) {
      this.progress = progress;
      ranges = new HashMap<>(wanted);
      ranges.values().removeIf(range -> range.from >= range.to);
      left = ranges.values().stream().mapToLong(range -> range.to - range.from).sum();
      total = (double) left;
      consumer.assign(Set.copyOf(ranges.keySet()));
      // A partition stays paused from one reading to the next.
      consumer.resume(ranges.keySet());
      ranges.forEach((partition, range) -> consumer.seek(partition, range.from));
    }

    @Override
    public boolean hasNext() {
      long moved = System.nanoTime();
      while (fetched.isEmpty() && left > 0) {
        long before = left;
        fetch();
        if (left < before) {
          moved = System.nanoTime();
          progress.accept(1 - left / total);
        } else if (System.nanoTime() - moved > STALL_TIMEOUT.toNanos()) {
          throw new KafkaException(
              "No record came from %s for %s; check that the brokers which lead them are up, and that no transaction is left open."
                  .formatted(ranges.keySet(), Durations.format(STALL_TIMEOUT)));
        }
      }
      return !fetched.isEmpty();
    }

    /** Progress goes by positions, since markers and aborted records take offsets too. */
    private void fetch() {
      var records = consumer.poll(POLL);
      left = 0;
      for (TopicPartition partition : List.copyOf(ranges.keySet())) {
        long end = requireNonNull(ranges.get(partition)).to;
        records.records(partition).stream()
            .filter(record -> record.offset() < end)
            .forEach(fetched::add);
        long ahead = end - consumer.position(partition);
        if (ahead > 0) {
          left += ahead;
        } else {
          consumer.pause(List.of(partition));
          ranges.remove(partition);
        }
      }
    }

    @Override
    public ConsumerRecord<byte[], byte[]> next() {
      if (!hasNext()) {
        throw new NoSuchElementException();
      }
      return fetched.remove();
    }
  }

  /** The successor of this close needs Kafka 4.1's client, and a replica runs on its host's. */
  @Override
  @SuppressWarnings("deprecation")
  public void close() {
    // The client refuses to close on an interrupted thread.
    boolean interrupted = Thread.interrupted();
    consumer.close(Duration.ZERO);
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
