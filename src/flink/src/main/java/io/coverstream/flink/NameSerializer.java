package io.coverstream.flink;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import org.apache.flink.api.common.typeutils.TypeSerializerSnapshot;
import org.apache.flink.core.memory.DataInputView;
import org.apache.flink.core.memory.DataOutputView;

/**
 * A name in a state's key, as framed UTF-8. Flink's own serializer writes a character at a time,
 * which takes most of a heap snapshot. Flink cannot migrate keys, so these bytes never change.
 */
public final class NameSerializer extends ValueSerializer<String> {
  private static final long serialVersionUID = 1;

  @Override
  public void serialize(String name, DataOutputView target) throws IOException {
    write(name, target);
  }

  @Override
  public String deserialize(DataInputView source) throws IOException {
    return read(source);
  }

  static void write(String name, DataOutputView target) throws IOException {
    byte[] bytes = name.getBytes(UTF_8);
    StoredSerializer.write(bytes, bytes.length, target);
  }

  static String read(DataInputView source) throws IOException {
    return new String(StoredSerializer.read(source), UTF_8);
  }

  @Override
  public TypeSerializerSnapshot<String> snapshotConfiguration() {
    return new Snapshot();
  }

  /** Named in savepoints. */
  public static final class Snapshot extends FormatSnapshot<String> {
    public Snapshot() {
      super(new NameSerializer());
    }
  }
}
