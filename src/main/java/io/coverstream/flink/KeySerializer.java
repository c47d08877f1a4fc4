package io.coverstream.flink;

import io.coverstream.tenant.TenantKey;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import org.apache.flink.api.common.typeutils.TypeSerializer;
import org.apache.flink.api.common.typeutils.TypeSerializerSnapshot;
import org.apache.flink.core.memory.DataInputView;
import org.apache.flink.core.memory.DataOutputView;

/** A tenant's key: its two names. Flink cannot migrate keys, so these bytes never change. */
public final class KeySerializer extends ValueSerializer<TenantKey> {
  private static final long serialVersionUID = 1;

  @Override
  public void serialize(TenantKey key, DataOutputView target) throws IOException {
    write(key.tenant(), target);
    write(key.model(), target);
  }

  private static void write(String name, DataOutputView target) throws IOException {
    byte[] bytes = name.getBytes(StandardCharsets.UTF_8);
    StoredSerializer.write(bytes, bytes.length, target);
  }

  @Override
  public TenantKey deserialize(DataInputView source) throws IOException {
    return new TenantKey(
        new String(StoredSerializer.read(source), StandardCharsets.UTF_8),
        new String(StoredSerializer.read(source), StandardCharsets.UTF_8));
  }

  @Override
  public TypeSerializer<TenantKey> duplicate() {
    return this;
  }

  @Override
  public TypeSerializerSnapshot<TenantKey> snapshotConfiguration() {
    return new Snapshot();
  }

  /** Named in savepoints. */
  public static final class Snapshot extends FormatSnapshot<TenantKey> {
    @Override
    public TypeSerializer<TenantKey> restoreSerializer() {
      return new KeySerializer();
    }
  }
}
