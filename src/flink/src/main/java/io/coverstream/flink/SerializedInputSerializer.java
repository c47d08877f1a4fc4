package io.coverstream.flink;

import io.coverstream.event.EventFormat;
import java.io.IOException;
import org.apache.flink.api.common.typeutils.TypeSerializerSnapshot;
import org.apache.flink.core.memory.DataInputView;
import org.apache.flink.core.memory.DataOutputView;

/** A {@link SerializedInput} in the shuffle. */
public final class SerializedInputSerializer extends ValueSerializer<SerializedInput> {
  private static final long serialVersionUID = 1;

  @Override
  public void serialize(SerializedInput input, DataOutputView target) throws IOException {
    StoredSerializer.write(input.bytes(), input.bytes().length, target);
  }

  @Override
  public SerializedInput deserialize(DataInputView source) throws IOException {

    byte[] bytes = StoredSerializer.read(source);
    return new SerializedInput(EventFormat.readTenant(bytes), bytes);
  }

  @Override
  public TypeSerializerSnapshot<SerializedInput> snapshotConfiguration() {
    return new Snapshot();
  }

  /** Flink asks every serializer for one. */
  public static final class Snapshot extends FormatSnapshot<SerializedInput> {
    public Snapshot() {
      super(new SerializedInputSerializer());
    }
  }
}
