package io.coverstream.job.sink;

import static java.util.Objects.requireNonNull;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;

/**
 * The offsets at which the broker put one transaction's rows. The producer's thread adds to it, and
 * the task's thread reads it after a flush. It is stored as:
 *
 * <pre>
 * text topic, count rows, signed firstTime, signed lastTime,
 * list of (count partition, list of (count first offset, count length))
 * </pre>
 */
final class WrittenRows {
  private String topic = "";
  private long count;
  private long firstTime = Long.MAX_VALUE;
  private long lastTime = Long.MIN_VALUE;

  /** By partition, the runs of offsets: each first offset with its run's length. */
  private final Map<Integer, TreeMap<Long, Long>> runs = new TreeMap<>();

  /** The run that the last row went to. Rows are acknowledged a batch at a time. */
  private int openPartition = -1;

  private long openFirst;
  private long openLength;

  synchronized void add(RecordMetadata row) {
    if (row.partition() != openPartition || row.offset() != openFirst + openLength) {
      closeRun();
      topic = row.topic();
      openPartition = row.partition();
      openFirst = row.offset();
    }
    openLength += row.hasOffset() ? 1 : 0;
    count++;
    firstTime = Math.min(firstTime, row.timestamp());
    lastTime = Math.max(lastTime, row.timestamp());
  }

  /** Must follow the last {@link #add}. */
  synchronized WrittenRows closeRun() {
    if (openLength > 0) {
      runs.computeIfAbsent(openPartition, unused -> new TreeMap<>()).put(openFirst, openLength);
    }
    openLength = 0;
    return this;
  }

  String topic() {
    return topic;
  }

  /** Zero if it is not known where the rows are. */
  long count() {
    return count;
  }

  long firstTime() {
    return firstTime;
  }

  long lastTime() {
    return lastTime;
  }

  Set<Integer> partitions() {
    return runs.keySet();
  }

  long firstOffset(int partition) {
    return requireNonNull(runs.get(partition)).firstKey();
  }

  long endOffset(int partition) {
    Map.Entry<Long, Long> last = requireNonNull(runs.get(partition)).lastEntry();
    return last.getKey() + last.getValue();
  }

  /** The time tells a row from a later record at its offset, in a topic that was made anew. */
  boolean contains(ConsumerRecord<?, ?> record) {
    Map.Entry<Long, Long> run =
        requireNonNull(runs.get(record.partition())).floorEntry(record.offset());
    return run != null
        && record.offset() < run.getKey() + run.getValue()
        && record.timestamp() <= lastTime;
  }

  ByteWriter write(ByteWriter out) {
    out.text(topic).count(count).signed(firstTime).signed(lastTime).count(runs.size());
    runs.forEach(
        (partition, own) ->
            out.count(partition)
                .list(own.entrySet(), (run, to) -> to.count(run.getKey()).count(run.getValue())));
    return out;
  }

  static WrittenRows read(ByteReader in) {
    WrittenRows rows = new WrittenRows();
    rows.topic = in.text();
    rows.count = in.count();
    rows.firstTime = in.signed();
    rows.lastTime = in.signed();
    for (int partitions = in.length(2); partitions > 0; partitions--) {
      TreeMap<Long, Long> own = new TreeMap<>();
      rows.runs.put(in.index(), own);
      for (int left = in.length(2); left > 0; left--) {
        own.put(in.count(), in.count());
      }
    }
    return rows;
  }
}
