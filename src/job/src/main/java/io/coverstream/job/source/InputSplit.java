package io.coverstream.job.source;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.config.SettingException;
import java.io.IOException;
import org.apache.flink.connector.kafka.source.split.KafkaPartitionSplit;
import org.apache.flink.core.io.SimpleVersionedSerializer;
import org.apache.kafka.common.Uuid;

/** A position in a partition, with the id of the topic that it belongs to. */
final class InputSplit extends KafkaPartitionSplit {
  /** Release 1 stored the connector's own form, which has no id. */
  private static final int CONNECTOR_VERSION = 0;

  /** Far from the connector's versions, which it may raise. */
  private static final int VERSION = 1002;

  private final Uuid topicId;

  InputSplit(KafkaPartitionSplit split, long offset, Uuid topicId) {
    super(split.getTopicPartition(), offset, split.getStoppingOffset().orElse(NO_STOPPING_OFFSET));
    this.topicId = topicId;
  }

  /** The zero id if it is not known: for a new split, one of release 1, or a broker without ids. */
  static Uuid topicId(KafkaPartitionSplit split) {
    return split instanceof InputSplit own ? own.topicId : Uuid.ZERO_UUID;
  }

  /** A restored split keeps the end that it started with, and once there is never read again. */
  static void requireBounded(KafkaPartitionSplit split, boolean bounded) {
    if (split.getStoppingOffset().isPresent() != bounded) {
      throw new SettingException(
          "source.stop: the restored state is of a job that ran "
              + (bounded ? "without" : "with")
              + " it, and that cannot change; set it as it was, or set restore.from=none");
    }
  }

  /**
   * Stores, with a {@link ByteWriter}: the connector's version, the connector's own bytes, and the
   * two halves of the topic's id.
   */
  record Serializer(SimpleVersionedSerializer<KafkaPartitionSplit> connector)
      implements SimpleVersionedSerializer<KafkaPartitionSplit> {
    @Override
    public int getVersion() {
      return VERSION;
    }

    @Override
    public byte[] serialize(KafkaPartitionSplit split) throws IOException {
      Uuid id = topicId(split);
      return new ByteWriter()
          .begin(connector.getVersion())
          .bytes(connector.serialize(split))
          .bits(id.getMostSignificantBits())
          .bits(id.getLeastSignificantBits())
          .toBytes();
    }

    @Override
    public KafkaPartitionSplit deserialize(int version, byte[] bytes) throws IOException {
      return switch (version) {
        case CONNECTOR_VERSION -> connector.deserialize(version, bytes);
        case VERSION -> read(new ByteReader(bytes));
        default ->
            throw new IOException(
                "A stored position has format %s; run the release that wrote it, or a later one"
                    .formatted(version));
      };
    }

    private InputSplit read(ByteReader in) throws IOException {
      KafkaPartitionSplit plain = connector.deserialize(in.version(), in.bytes());
      return new InputSplit(plain, plain.getStartingOffset(), new Uuid(in.bits(), in.bits()));
    }
  }
}
