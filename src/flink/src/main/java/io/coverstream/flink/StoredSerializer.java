package io.coverstream.flink;

import io.coverstream.codec.Varint;
import java.io.IOException;
import java.util.Arrays;
import org.apache.flink.api.common.typeutils.TypeSerializerSnapshot;
import org.apache.flink.core.memory.DataInputView;
import org.apache.flink.core.memory.DataOutputView;

/** Frames a stored value: its length as a {@link Varint}, and then its bytes. */
public final class StoredSerializer extends ValueSerializer<byte[]> {
  private static final long serialVersionUID = 1;

  /** A damaged length costs no more memory than this before the input runs out. */
  private static final int TRUSTED_LENGTH = 1 << 16;

  @Override
  public void serialize(byte[] value, DataOutputView target) throws IOException {
    write(value, value.length, target);
  }

  @Override
  public byte[] deserialize(DataInputView source) throws IOException {
    return read(source);
  }

  static void write(byte[] bytes, int length, DataOutputView target) throws IOException {
    Varint.write(length, target::writeByte);
    target.write(bytes, 0, length);
  }

  static byte[] read(DataInputView source) throws IOException {
    long length = Varint.read(source::readByte);
    if (length < 0 || length >= Integer.MAX_VALUE) {
      throw new IOException("Stored state is damaged: a value's length is over 2 GiB");
    }
    byte[] bytes = new byte[(int) Math.min(length, TRUSTED_LENGTH)];
    source.readFully(bytes);
    while (bytes.length < length) {
      int filled = bytes.length;
      bytes = Arrays.copyOf(bytes, (int) Math.min(length, 2L * filled));
      source.readFully(bytes, filled, bytes.length - filled);
    }
    return bytes;
  }

  @Override
  public TypeSerializerSnapshot<byte[]> snapshotConfiguration() {
    return new Snapshot();
  }

  /** Named in savepoints. */
  public static final class Snapshot extends FormatSnapshot<byte[]> {
    public Snapshot() {
      super(new StoredSerializer());
    }
  }
}
