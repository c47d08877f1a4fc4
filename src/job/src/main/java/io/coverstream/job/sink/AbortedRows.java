package io.coverstream.job.sink;

import io.coverstream.config.Options;
import io.coverstream.event.field.Reply;
import io.coverstream.event.size.RowSize;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.kafka.TopicScan;
import io.coverstream.kafka.TopicScan.Range;
import io.coverstream.wire.Topic;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.flink.metrics.Counter;
import org.apache.flink.metrics.MetricGroup;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.IsolationLevel;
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
    long largestRow = new RowLimits(kafka, List.of(topic)).of(topic);
    boolean aborted = false;
    try (TopicScan log = kafka.clients().scanOutput(IsolationLevel.READ_UNCOMMITTED)) {
      Map<TopicPartition, Range> ranges = log.ranges(rows.topic());
      ranges.keySet().removeIf(partition -> !rows.partitions().contains(partition.partition()));
      ranges.replaceAll(
          (partition, stored) ->
              new Range(
                  rows.firstOffset(partition.partition()),
                  Math.min(rows.endOffset(partition.partition()), stored.to())));
      for (ConsumerRecord<byte[], byte[]> row : log.records(ranges)) {
        if (rows.contains(row)) {
          if (!aborted && isCommitted(row)) {
            return false;
          }
          aborted = true;
          if (size(row) <= largestRow) {
            writer.write(
                new ProducerRecord<>(
                    row.topic(), row.partition(), row.key(), row.value(), row.headers()));
            rewritten.inc();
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

  /** Behind an open transaction this fails the task, and its next attempt asks again. */
  private boolean isCommitted(ConsumerRecord<?, ?> row) {
    TopicPartition partition = new TopicPartition(row.topic(), row.partition());
    try (TopicScan committed = kafka.clients().scanOutput(IsolationLevel.READ_COMMITTED)) {
      return committed
          .records(Map.of(partition, new Range(row.offset(), row.offset() + 1)))
          .iterator()
          .hasNext();
    }
  }
}
