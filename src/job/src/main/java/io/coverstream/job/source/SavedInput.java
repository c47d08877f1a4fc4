package io.coverstream.job.source;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.apache.flink.connector.kafka.source.enumerator.KafkaSourceEnumStateSerializer;
import org.apache.flink.connector.kafka.source.split.KafkaPartitionSplit;
import org.apache.flink.connector.kafka.source.split.KafkaPartitionSplitSerializer;
import org.apache.flink.core.io.SimpleVersionedSerialization;
import org.apache.flink.core.memory.DataInputDeserializer;
import org.apache.kafka.common.Uuid;
import org.jspecify.annotations.Nullable;

/** The positions that a savepoint or checkpoint holds for the {@link InputSource}. */
public final class SavedInput {
  private final List<KafkaPartitionSplit> splits = new ArrayList<>();

  /**
   * Takes the state as Flink stores it for any source.
   *
   * @param coordinator holds the splits that no reader has yet, such as all of a backtest's
   */
  public SavedInput(Iterable<byte[]> ofReaders, byte @Nullable [] coordinator) throws IOException {
    var serializer = new InputSplit.Serializer(new KafkaPartitionSplitSerializer());
    for (byte[] split : ofReaders) {
      splits.add(SimpleVersionedSerialization.readVersionAndDeSerialize(serializer, split));
    }
    if (coordinator != null) {
      DataInputDeserializer in = new DataInputDeserializer(coordinator);
      // The coordinator's own version comes before the enumerator's state.
      in.skipBytesToRead(Integer.BYTES);
      splits.addAll(
          SimpleVersionedSerialization.readVersionAndDeSerialize(
                  new KafkaSourceEnumStateSerializer(), in)
              .unassignedSplits());
    }
  }

  public Set<String> topics() {
    return new TreeSet<>(splits.stream().map(KafkaPartitionSplit::getTopic).toList());
  }

  /** The ids that are known, by their topics' names. */
  public Map<String, String> topicIds() {
    Map<String, String> ids = new HashMap<>();
    splits.stream()
        .filter(split -> !InputSplit.topicId(split).equals(Uuid.ZERO_UUID))
        .forEach(split -> ids.put(split.getTopic(), InputSplit.topicId(split).toString()));
    return ids;
  }

  /** Whether the job has run on topics that were empty throughout. */
  public boolean hasReadNothing() {
    return !splits.isEmpty() && splits.stream().allMatch(split -> split.getStartingOffset() == 0);
  }

  /** Refuses to go on with an end if the job ran without one, and the other way round. */
  public void requireBounded(boolean bounded) {
    splits.forEach(split -> InputSplit.requireBounded(split, bounded));
  }
}
