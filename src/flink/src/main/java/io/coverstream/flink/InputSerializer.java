package io.coverstream.flink;

import io.coverstream.codec.ByteWriter;
import io.coverstream.event.EventFormat;
import io.coverstream.event.Input;
import java.io.IOException;
import org.apache.flink.api.common.typeutils.TypeSerializer;
import org.apache.flink.api.common.typeutils.TypeSerializerSnapshot;
import org.apache.flink.core.memory.DataInputView;
import org.apache.flink.core.memory.DataOutputView;
import org.jspecify.annotations.Nullable;

/** An event or a rejection, while it waits for the event-time clock. */
public final class InputSerializer extends ValueSerializer<Input> {
  private static final long serialVersionUID = 1;

  private transient @Nullable ByteWriter scratch;

  @Override
  public void serialize(Input input, DataOutputView target) throws IOException {
    if (scratch == null) {
      scratch = new ByteWriter();
    }
    ByteWriter bytes = EventFormat.write(input, scratch);
    StoredSerializer.write(bytes.array(), bytes.size(), target);
  }

  @Override
  public Input deserialize(DataInputView source) throws IOException {
    return EventFormat.read(StoredSerializer.read(source));
  }

  @Override
  public TypeSerializer<Input> duplicate() {
    return new InputSerializer();
  }

  @Override
  public TypeSerializerSnapshot<Input> snapshotConfiguration() {
    return new Snapshot();
  }

  /** Named in savepoints. */
  public static final class Snapshot extends FormatSnapshot<Input> {
    public Snapshot() {
      super(new InputSerializer());
    }
  }
}
