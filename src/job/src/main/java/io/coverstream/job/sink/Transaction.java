package io.coverstream.job.sink;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import java.io.IOException;
import org.apache.flink.connector.kafka.sink.KafkaCommittable;
import org.apache.flink.core.io.SimpleVersionedSerializer;

/** A Kafka transaction that waits for its commit, and where in the topic its rows are. */
final class Transaction extends KafkaCommittable {
  /** Release 1 stored the connector's own form, which does not say where the rows are. */
  private static final int CONNECTOR_VERSION = 1;

  /** Far from the connector's versions, which it may raise. */
  private static final int VERSION = 1002;

  final WrittenRows rows;

  /** The {@link SinkAttempt#id} that wrote it. */
  final long attempt;

  Transaction(KafkaCommittable plain, WrittenRows rows, long attempt) {
    super(
        plain.getProducerId(),
        plain.getEpoch(),
        plain.getTransactionalId(),
        plain.getProducer().orElse(null));
    this.rows = rows;
    this.attempt = attempt;
  }

  /**
   * Stores, with a {@link ByteWriter}: the connector's version, the connector's own bytes, the
   * attempt (signed), and the rows.
   */
  record Serializer(SimpleVersionedSerializer<KafkaCommittable> connector)
      implements SimpleVersionedSerializer<KafkaCommittable> {
    @Override
    public int getVersion() {
      return VERSION;
    }

    @Override
    public byte[] serialize(KafkaCommittable committable) throws IOException {
      Transaction transaction = (Transaction) committable;
      ByteWriter out =
          new ByteWriter().begin(connector.getVersion()).bytes(connector.serialize(committable));
      return transaction.rows.write(out.signed(transaction.attempt)).toBytes();
    }

    @Override
    public Transaction deserialize(int version, byte[] bytes) throws IOException {
      return switch (version) {
        case CONNECTOR_VERSION ->
            new Transaction(connector.deserialize(version, bytes), new WrittenRows(), 0);
        case VERSION -> read(new ByteReader(bytes));
        default ->
            throw new IOException(
                "A stored transaction has format %s; run the release that wrote it, or a later one"
                    .formatted(version));
      };
    }

    private Transaction read(ByteReader in) throws IOException {
      KafkaCommittable plain = connector.deserialize(in.version(), in.bytes());
      long attempt = in.signed();
      return new Transaction(plain, WrittenRows.read(in), attempt);
    }
  }
}
