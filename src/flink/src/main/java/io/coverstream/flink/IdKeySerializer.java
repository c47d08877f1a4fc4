package io.coverstream.flink;

import io.coverstream.tenant.store.IdKey;
import java.io.IOException;
import org.apache.flink.api.common.typeutils.TypeSerializerSnapshot;
import org.apache.flink.core.memory.DataInputView;
import org.apache.flink.core.memory.DataOutputView;

/** An id's 16 bytes in a state's key. Flink cannot migrate keys, so these bytes never change. */
public final class IdKeySerializer extends ValueSerializer<IdKey> {
  private static final long serialVersionUID = 1;

  @Override
  public void serialize(IdKey key, DataOutputView target) throws IOException {
    target.writeLong(key.high());
    target.writeLong(key.low());
  }

  @Override
  public IdKey deserialize(DataInputView source) throws IOException {
    return new IdKey(source.readLong(), source.readLong());
  }

  @Override
  public TypeSerializerSnapshot<IdKey> snapshotConfiguration() {
    return new Snapshot();
  }

  /** Named in savepoints. */
  public static final class Snapshot extends FormatSnapshot<IdKey> {
    public Snapshot() {
      super(new IdKeySerializer());
    }
  }
}
