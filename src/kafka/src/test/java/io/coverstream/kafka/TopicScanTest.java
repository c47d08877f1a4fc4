package io.coverstream.kafka;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.kafka.TopicScan.Range;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.MockConsumer;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;

class TopicScanTest {
  private static final TopicPartition PARTITION = new TopicPartition("t", 0);

  private final MockConsumer<byte[], byte[]> consumer = new MockConsumer<>("none");
  private final TopicScan scan = new TopicScan(consumer);

  /** Reads a range while the next poll brings the records at these offsets. */
  private Iterable<Long> read(Range range, long... offsets) {
    consumer.schedulePollTask(
        () -> {
          for (long offset : offsets) {
            consumer.addRecord(new ConsumerRecord<>("t", 0, offset, null, null));
          }
        });
    List<Long> read = new ArrayList<>();
    scan.records(Map.of(PARTITION, range)).forEach(record -> read.add(record.offset()));
    return read;
  }

  @Test
  void aRangeEndsAtItsEndEvenWhereThatOffsetHasNoRecord() {
    assertThat(read(new Range(2, 5), 2, 3, 7)).containsExactly(2L, 3L);
  }

  @Test
  void aPartitionThatWasReadToTheEndOfOneRangeCanBeReadAgain() {
    assertThat(read(new Range(2, 4), 2, 3)).containsExactly(2L, 3L);
    assertThat(read(new Range(0, 2), 0, 1, 2)).containsExactly(0L, 1L);
  }
}
