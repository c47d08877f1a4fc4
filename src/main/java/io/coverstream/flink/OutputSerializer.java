package io.coverstream.flink;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.event.EventFormat;
import io.coverstream.event.Output;
import io.coverstream.event.Prediction;
import io.coverstream.event.field.Reply;
import io.coverstream.wire.Encoder;
import io.coverstream.wire.Format;
import io.coverstream.wire.OutputDecoder;
import io.coverstream.wire.Topic;
import java.io.IOException;
import org.apache.flink.api.common.typeutils.TypeSerializerSnapshot;
import org.apache.flink.core.memory.DataInputView;
import org.apache.flink.core.memory.DataOutputView;

/**
 * An output as its topic's Avro record. Sinks are chained to the operator, so this runs only if
 * chaining is turned off.
 */
public final class OutputSerializer extends ValueSerializer<Output> {
  private static final long serialVersionUID = 1;

  @Override
  public void serialize(Output output, DataOutputView target) throws IOException {
    Topic topic = Topic.of(output);
    byte[] bytes = new Encoder(topic, Format.AVRO, topic.name(), null).encode(output);
    target.writeUTF(topic.name());
    StoredSerializer.write(bytes, bytes.length, target);
    if (output instanceof Prediction prediction) {
      ByteWriter reply = EventFormat.writeReply(prediction.reply(), new ByteWriter().begin(1));
      StoredSerializer.write(reply.array(), reply.size(), target);
    }
  }

  @Override
  public Output deserialize(DataInputView source) throws IOException {
    Output output =
        new OutputDecoder(Topic.valueOf(source.readUTF()), Format.AVRO, null)
            .decode(StoredSerializer.read(source));
    if (output instanceof Prediction p) {
      Reply reply = EventFormat.readReply(new ByteReader(StoredSerializer.read(source)));
      return new Prediction(
          p.key(), p.id(), p.time(), p.labels(), p.answers(), p.warnings(), reply);
    }
    return output;
  }

  @Override
  public TypeSerializerSnapshot<Output> snapshotConfiguration() {
    return new Snapshot();
  }

  /** Flink asks every serializer for one. */
  public static final class Snapshot extends FormatSnapshot<Output> {
    public Snapshot() {
      super(new OutputSerializer());
    }
  }
}
