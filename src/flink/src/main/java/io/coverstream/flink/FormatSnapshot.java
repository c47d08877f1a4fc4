package io.coverstream.flink;

import java.io.IOException;
import org.apache.flink.api.common.typeutils.TypeSerializer;
import org.apache.flink.api.common.typeutils.TypeSerializerSchemaCompatibility;
import org.apache.flink.api.common.typeutils.TypeSerializerSnapshot;
import org.apache.flink.core.memory.DataInputView;
import org.apache.flink.core.memory.DataOutputView;

/**
 * Records in a savepoint which version of a serializer's framing wrote it. The subclasses' names
 * are stored too, so they are never renamed. The framed values carry their own versions.
 */
abstract class FormatSnapshot<T> implements TypeSerializerSnapshot<T> {
  private static final int VERSION = 1;

  private final TypeSerializer<T> serializer;

  FormatSnapshot(TypeSerializer<T> serializer) {
    this.serializer = serializer;
  }

  @Override
  public final TypeSerializer<T> restoreSerializer() {
    return serializer.duplicate();
  }

  @Override
  public final int getCurrentVersion() {
    return VERSION;
  }

  @Override
  public final void writeSnapshot(DataOutputView out) {}

  @Override
  public final void readSnapshot(int version, DataInputView in, ClassLoader classLoader)
      throws IOException {
    if (version != VERSION) {
      throw new IOException(
          "The savepoint has format %s, and this release reads up to %s; run the release that wrote it, or a later one"
              .formatted(version, VERSION));
    }
  }

  @Override
  public final TypeSerializerSchemaCompatibility<T> resolveSchemaCompatibility(
      TypeSerializerSnapshot<T> old) {
    return old.getClass() == getClass()
        ? TypeSerializerSchemaCompatibility.compatibleAsIs()
        : TypeSerializerSchemaCompatibility.incompatible();
  }
}
