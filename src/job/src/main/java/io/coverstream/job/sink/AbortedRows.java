package io.coverstream.job.sink;

import io.coverstream.config.Options;
import io.coverstream.event.RowSize;
import io.coverstream.event.field.Reply;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.wire.Topic;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Properties;
import java.util.stream.Stream;
import org.apache.flink.metrics.Counter;
import org.apache.flink.metrics.MetricGroup;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.AuthorizationException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Finds out what became of a restored transaction that the broker would not commit. Usually it was
 * committed before the restore, and its id has since been used again or forgotten. If it was
 * aborted, as after an outage longer than {@code transaction.timeout}, its rows are still in the
 * topic's log, and are written again.
 */
final class AbortedRows {
  private static final Logger LOG = LoggerFactory.getLogger(AbortedRows.class);
  private static final Duration POLL = Duration.ofMillis(100);
  private static final Duration TIMEOUT = Duration.ofSeconds(60);

  /** Writes a record in the sink's open transaction. */
  interface Writer {
    void write(ProducerRecord<byte[], byte[]> record) throws IOException, InterruptedException;
  }

  private final KafkaAccess kafka;
  private final Topic topic;
  private final Counter rewritten;
  private final Counter lost;

  AbortedRows(KafkaAccess kafka, Topic topic, MetricGroup operator) {
    this.kafka = kafka;
    this.topic = topic;
    MetricGroup group = operator.addGroup("coverstream");
    rewritten = group.counter("rowsWrittenAgain");
    lost = group.counter("lostTransactions");
  }

  void recover(Transaction transaction, Writer writer) throws IOException, InterruptedException {
    WrittenRows rows = transaction.rows;
    if (rows.count() == 0) {
      lost.inc();
      LOG.error(
          "Output may have been lost on {}: the broker will not commit the last transaction of the restored state, and release 1 did not store where its rows are. Nothing is lost if that job was stopped cleanly.",
          kafka.name(topic));
      return;
    }
    long before = rewritten.getCount();
    String cause = "they are no longer in the topic, or larger than it now takes";
    try {
      if (!writeAgainIfAborted(rows, writer)) {
        return;
      }
    } catch (AuthorizationException e) {
      // So young a transaction cannot have timed out: it was committed, and its id used again.
      if (System.currentTimeMillis()
          < rows.firstTime() + kafka.settings().get(Options.TRANSACTION_TIMEOUT)) {
        return;
      }
      cause = "this user may not read the topic";
    }
    long found = rewritten.getCount() - before;
    String when =
        "between "
            + Instant.ofEpochMilli(rows.firstTime())
            + " and "
            + Instant.ofEpochMilli(rows.lastTime());
    if (found > 0) {
      LOG.warn(
          "The broker had aborted {} rows that were written to {} {}, so they are written again",
          found,
          rows.topic(),
          when);
    }
    if (found < rows.count()) {
      lost.inc();
      LOG.error(
          "Output {} lost: {} rows that were written to {} {}. The broker will not commit them, and {}.",
          found > 0 ? "was" : "may have been",
          rows.count() - found,
          rows.topic(),
          when,
          cause);
    }
  }

  /** Returns false as soon as a row shows that the transaction was committed. */
  private boolean writeAgainIfAborted(WrittenRows rows, Writer writer)
      throws IOException, InterruptedException {
    Properties uncommitted = kafka.committedConsumer();
    uncommitted.setProperty(ConsumerConfig.ISOLATION_LEVEL_CONFIG, "read_uncommitted");
    long largestRow = new RowLimits(kafka, List.of(topic)).of(topic);
    boolean aborted = false;
    try (var log = new KafkaConsumer<byte[], byte[]>(uncommitted)) {
      int partitions = log.partitionsFor(rows.topic()).size();
      for (int number : rows.partitions().stream().filter(each -> each < partitions).toList()) {
        TopicPartition partition = new TopicPartition(rows.topic(), number);
        long end =
            Math.min(
                rows.endOffset(number),
                log.endOffsets(List.of(partition)).getOrDefault(partition, 0L));
        log.assign(List.of(partition));
        log.seek(partition, rows.firstOffset(number));
        while (log.position(partition) < end) {
          for (ConsumerRecord<byte[], byte[]> row : next(log, partition)) {
            if (rows.contains(row)) {
              if (!aborted && isCommitted(partition, row.offset())) {
                return false;
              }
              aborted = true;
              if (size(row) <= largestRow) {
                writer.write(
                    new ProducerRecord<>(
                        row.topic(), number, row.key(), row.value(), row.headers()));
                rewritten.inc();
              }
            }
          }
        }
      }
    }
    return true;
  }

  private static long size(ConsumerRecord<byte[], byte[]> row) {
    return RowSize.of(
        (long) row.serializedKeySize() + row.serializedValueSize(),
        Stream.of(row.headers().toArray())
            .map(each -> new Reply.Header(each.key(), each.value()))
            .toList());
  }

  private boolean isCommitted(TopicPartition partition, long offset) {
    try (var committed = new KafkaConsumer<byte[], byte[]>(kafka.committedConsumer())) {
      committed.assign(List.of(partition));
      committed.seek(partition, offset);
      List<ConsumerRecord<byte[], byte[]>> visible = next(committed, partition);
      return !visible.isEmpty() && visible.get(0).offset() == offset;
    }
  }

  /**
   * Polls until the position moves. If it does not, the task fails, and its next attempt asks
   * again.
   */
  private static List<ConsumerRecord<byte[], byte[]>> next(
      KafkaConsumer<byte[], byte[]> consumer, TopicPartition partition) {
    long from = consumer.position(partition);
    long deadline = System.nanoTime() + TIMEOUT.toNanos();
    while (deadline - System.nanoTime() > 0) {
      List<ConsumerRecord<byte[], byte[]>> records = consumer.poll(POLL).records(partition);
      if (consumer.position(partition) != from) {
        return records;
      }
    }
    throw new KafkaException(
        "%s cannot be read at offset %s; its broker is down, or an earlier transaction is still open"
            .formatted(partition, from));
  }
}
