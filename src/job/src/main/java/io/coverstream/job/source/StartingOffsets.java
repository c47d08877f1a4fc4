package io.coverstream.job.source;

import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.flink.connector.kafka.source.enumerator.initializer.OffsetsInitializer;
import org.apache.kafka.clients.consumer.OffsetResetStrategy;
import org.apache.kafka.common.TopicPartition;

/** Where the user asked to start, except that tenants' settings hold however old they are. */
record StartingOffsets(OffsetsInitializer events, String tenantsTopic)
    implements OffsetsInitializer {
  @Override
  public Map<TopicPartition, Long> getPartitionOffsets(
      Collection<TopicPartition> partitions, PartitionOffsetsRetriever retriever) {
    Map<TopicPartition, Long> offsets =
        new HashMap<>(events.getPartitionOffsets(partitions, retriever));
    List<TopicPartition> settings =
        partitions.stream().filter(partition -> partition.topic().equals(tenantsTopic)).toList();
    offsets.putAll(OffsetsInitializer.earliest().getPartitionOffsets(settings, retriever));
    return offsets;
  }

  /** A missing offset fails the reader, so that {@link PositionCheck} can report the gap. */
  @Override
  @SuppressWarnings("deprecation") // The connector's interface has this type.
  public OffsetResetStrategy getAutoOffsetResetStrategy() {
    return OffsetResetStrategy.NONE;
  }
}
