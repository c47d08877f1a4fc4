package io.coverstream.flink;

import io.coverstream.tenant.EventFormat;
import io.coverstream.tenant.Names;
import java.io.IOException;
import org.apache.flink.api.common.typeutils.TypeSerializer;
import org.apache.flink.api.common.typeutils.TypeSerializerSnapshot;
import org.apache.flink.core.memory.DataInputView;
import org.apache.flink.core.memory.DataOutputView;
import org.jspecify.annotations.Nullable;

/** A {@link Parcel} in the shuffle. */
public final class ParcelSerializer extends ValueSerializer<Parcel> {
  private static final long serialVersionUID = 1;

  private transient @Nullable Names seen;

  @Override
  public void serialize(Parcel parcel, DataOutputView target) throws IOException {
    StoredSerializer.write(parcel.bytes(), parcel.bytes().length, target);
  }

  @Override
  public Parcel deserialize(DataInputView source) throws IOException {
    if (seen == null) {
      seen = new Names();
    }
    byte[] bytes = StoredSerializer.read(source);
    return new Parcel(EventFormat.readTenant(bytes, seen), bytes);
  }

  @Override
  public TypeSerializer<Parcel> duplicate() {
    return new ParcelSerializer();
  }

  @Override
  public TypeSerializerSnapshot<Parcel> snapshotConfiguration() {
    return new Snapshot();
  }

  /** Flink asks every serializer for one. */
  public static final class Snapshot extends FormatSnapshot<Parcel> {
    @Override
    public TypeSerializer<Parcel> restoreSerializer() {
      return new ParcelSerializer();
    }
  }
}
