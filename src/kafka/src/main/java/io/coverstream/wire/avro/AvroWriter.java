package io.coverstream.wire.avro;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.codec.Varint;
import io.coverstream.wire.field.FieldWriter;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Collection;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Function;

/** Writes Avro's binary encoding behind a fixed prefix, into a buffer that it reuses. */
public final class AvroWriter implements FieldWriter {

  private final int prefixLength;
  private ByteBuffer buffer = ByteBuffer.allocate(0);

  public AvroWriter(byte[] prefix) {
    prefixLength = prefix.length;
    room(prefixLength).put(prefix);
  }

  @Override
  public <T> byte[] write(T value, BiConsumer<T, FieldWriter> fields) {
    buffer.position(prefixLength);
    fields.accept(value, this);
    byte[] bytes = new byte[buffer.position()];
    buffer.get(0, bytes);
    return bytes;
  }

  @Override
  public void optional(String name, boolean present) {
    integer(name, present ? 1 : 0);
  }

  @Override
  public void branch(int index) {
    integer(ITEM, index);
  }

  @Override
  public void text(String name, String value) {
    bytes(name, value.getBytes(UTF_8));
  }

  @Override
  public void number(String name, double value) {
    room(Double.BYTES).putDouble(value);
  }

  @Override
  public void integer(String name, long value) {
    ByteBuffer out = room(Varint.MAX_BYTES);
    out.position(
        Varint.write(Varint.toZigzag(value), out.array(), out.arrayOffset() + out.position()));
  }

  @Override
  public void flag(String name, boolean value) {
    room(1).put((byte) (value ? 1 : 0));
  }

  @Override
  public void bytes(String name, byte[] value) {
    integer(name, value.length);
    room(value.length).put(value);
  }

  @Override
  public void symbol(String name, List<String> symbols, String value) {
    int index = symbols.indexOf(value);
    if (index < 0) {
      throw new IllegalArgumentException(name + " " + value + " is not in the schema's " + symbols);
    }
    integer(name, index);
  }

  @Override
  public <T> void nested(String name, T value, BiConsumer<T, FieldWriter> fields) {
    fields.accept(value, this);
  }

  @Override
  public <T> void list(String name, List<T> items, BiConsumer<T, FieldWriter> item) {
    block(name, items, item);
  }

  @Override
  public <T> void map(
      String name,
      Collection<T> entries,
      Function<T, String> key,
      BiConsumer<T, FieldWriter> value) {
    block(
        name,
        entries,
        (entry, out) -> {
          text(name, key.apply(entry));
          value.accept(entry, out);
        });
  }

  private <T> void block(String name, Collection<T> items, BiConsumer<T, FieldWriter> item) {
    if (!items.isEmpty()) {
      integer(name, items.size());
      for (T each : items) {
        item.accept(each, this);
      }
    }
    integer(name, 0);
  }

  private ByteBuffer room(int length) {
    if (buffer.remaining() < length) {
      buffer =
          ByteBuffer.allocate(2 * (buffer.position() + length))
              .order(ByteOrder.LITTLE_ENDIAN)
              .put(buffer.flip());
    }
    return buffer;
  }
}
