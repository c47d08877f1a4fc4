package io.coverstream.backtest.input;

import io.coverstream.flink.state.Pipeline;
import java.io.Serializable;
import java.util.Map;
import org.apache.kafka.common.TopicPartition;

/**
 * Where a live job resumes from a backtest's savepoint.
 *
 * @param openFrom events of this time or later go into the savepoint unapplied, because the live
 *     job may still receive earlier ones
 * @param offsets the next record of each partition; none for a file
 * @param pipeline the cluster and the topics that those offsets are of
 */
public record ResumePoint(long openFrom, Map<TopicPartition, Long> offsets, Pipeline pipeline)
    implements Serializable {
  /** No live job follows, so every event is applied. */
  public static final ResumePoint END = new ResumePoint(Long.MAX_VALUE, Map.of(), Pipeline.UNKNOWN);
}
