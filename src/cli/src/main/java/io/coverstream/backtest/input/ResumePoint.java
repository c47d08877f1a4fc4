package io.coverstream.backtest.input;

import java.io.Serializable;
import java.util.Map;
import org.apache.kafka.common.TopicPartition;

/**
 * Where a live job resumes from a backtest's savepoint.
 *
 * @param openFrom events of this time or later go into the savepoint unapplied, because the live
 *     job may still receive earlier ones
 * @param offsets the next record of each partition; none for a file
 */
public record ResumePoint(long openFrom, Map<TopicPartition, Long> offsets)
    implements Serializable {
  /** No live job follows, so every event is applied. */
  public static final ResumePoint END = new ResumePoint(Long.MAX_VALUE, Map.of());
}
