package io.coverstream.job.source;

import java.io.IOException;
import java.util.List;
import org.apache.flink.api.connector.source.SplitEnumerator;
import org.apache.flink.api.connector.source.SplitEnumeratorContext;
import org.apache.flink.connector.kafka.source.enumerator.KafkaSourceEnumState;
import org.apache.flink.connector.kafka.source.split.KafkaPartitionSplit;
import org.jspecify.annotations.Nullable;

/**
 * A restored, bounded Kafka enumerator never tells its readers that no more splits will come
 * (FLINK-31006). This one does.
 */
record EndingEnumerator(
    SplitEnumerator<KafkaPartitionSplit, KafkaSourceEnumState> restored,
    SplitEnumeratorContext<KafkaPartitionSplit> context)
    implements SplitEnumerator<KafkaPartitionSplit, KafkaSourceEnumState> {

  @Override
  public void addReader(int subtask) {
    restored.addReader(subtask);
    context.signalNoMoreSplits(subtask);
  }

  @Override
  public void start() {
    restored.start();
  }

  @Override
  public void handleSplitRequest(int subtask, @Nullable String host) {
    restored.handleSplitRequest(subtask, host);
  }

  @Override
  public void addSplitsBack(List<KafkaPartitionSplit> splits, int subtask) {
    restored.addSplitsBack(splits, subtask);
  }

  @Override
  public KafkaSourceEnumState snapshotState(long checkpoint) throws Exception {
    return restored.snapshotState(checkpoint);
  }

  @Override
  public void close() throws IOException {
    restored.close();
  }
}
