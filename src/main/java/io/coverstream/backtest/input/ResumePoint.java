package io.coverstream.backtest.input;

import java.io.Serializable;
import java.util.Map;
import org.apache.kafka.common.TopicPartition;

/**
 * Where a live job takes over from a backtest.
 *
 * @param openFrom events of this time or later may yet be overtaken by ones that the backtest has
 *     not seen, so they go into the savepoint unapplied
 * @param offsets the next record of each partition; none for a file
 */
public record ResumePoint(long openFrom, Map<TopicPartition, Long> offsets)
    implements Serializable {
  /** Nothing follows. */
  public static final ResumePoint END = new ResumePoint(Long.MAX_VALUE, Map.of());
}
