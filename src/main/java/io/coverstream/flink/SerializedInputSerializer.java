package io.coverstream.flink;

import io.coverstream.codec.Names;
import io.coverstream.event.EventFormat;
import java.io.IOException;
import org.apache.flink.api.common.typeutils.TypeSerializer;
import org.apache.flink.api.common.typeutils.TypeSerializerSnapshot;
import org.apache.flink.core.memory.DataInputView;
import org.apache.flink.core.memory.DataOutputView;
import org.jspecify.annotations.Nullable;

/** A {@link SerializedInput} in the shuffle. */
public final class SerializedInputSerializer extends ValueSerializer<SerializedInput> {
  private static final long serialVersionUID = 1;

  private transient @Nullable Names seen;

  @Override
  public void serialize(SerializedInput input, DataOutputView target) throws IOException {
    StoredSerializer.write(input.bytes(), input.bytes().length, target);
  }

  @Override
  public SerializedInput deserialize(DataInputView source) throws IOException {
    if (seen == null) {
      seen = new Names();
    }
    byte[] bytes = StoredSerializer.read(source);
    return new SerializedInput(EventFormat.readTenant(bytes, seen), bytes);
  }

  @Override
  public TypeSerializer<SerializedInput> duplicate() {
    return new SerializedInputSerializer();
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
