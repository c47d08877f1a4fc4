package io.coverstream.flink;

import io.coverstream.event.field.TenantKey;
import java.io.IOException;
import org.apache.flink.api.common.typeutils.TypeSerializerSnapshot;
import org.apache.flink.core.memory.DataInputView;
import org.apache.flink.core.memory.DataOutputView;
import org.jspecify.annotations.Nullable;

/** A tenant's key: its two names. Flink cannot migrate keys, so these bytes never change. */
public final class KeySerializer extends ValueSerializer<TenantKey> {
  private static final long serialVersionUID = 1;

  /**
   * The keys last read. A restore reads a tenant's key once for each of its entries, and a copy in
   * each would take more heap than the state took before. Keys are immutable, so a race is
   * harmless.
   */
  private static final @Nullable TenantKey[] RECENT = new TenantKey[1 << 13];

  @Override
  public void serialize(TenantKey key, DataOutputView target) throws IOException {
    NameSerializer.write(key.tenant(), target);
    NameSerializer.write(key.model(), target);
  }

  @Override
  public TenantKey deserialize(DataInputView source) throws IOException {
    TenantKey key = new TenantKey(NameSerializer.read(source), NameSerializer.read(source));
    int slot = key.hashCode() & (RECENT.length - 1);
    TenantKey recent = RECENT[slot];
    if (recent != null && recent.equals(key)) {
      return recent;
    }
    RECENT[slot] = key;
    return key;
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
