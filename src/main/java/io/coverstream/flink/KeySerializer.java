package io.coverstream.flink;

import io.coverstream.event.field.TenantKey;
import java.io.IOException;
import org.apache.flink.api.common.typeutils.TypeSerializerSnapshot;
import org.apache.flink.core.memory.DataInputView;
import org.apache.flink.core.memory.DataOutputView;

/** A tenant's key: its two names. Flink cannot migrate keys, so these bytes never change. */
public final class KeySerializer extends ValueSerializer<TenantKey> {
  private static final long serialVersionUID = 1;

  @Override
  public void serialize(TenantKey key, DataOutputView target) throws IOException {
    NameSerializer.write(key.tenant(), target);
    NameSerializer.write(key.model(), target);
  }

  @Override
  public TenantKey deserialize(DataInputView source) throws IOException {
    return new TenantKey(NameSerializer.read(source), NameSerializer.read(source));
  }

  @Override
  public TypeSerializerSnapshot<TenantKey> snapshotConfiguration() {
    return new Snapshot();
  }

  /** Named in savepoints. */
  public static final class Snapshot extends FormatSnapshot<TenantKey> {
    public Snapshot() {
      super(new KeySerializer());
    }
  }
}
