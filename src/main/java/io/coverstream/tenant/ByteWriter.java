package io.coverstream.tenant;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Builds the bytes of a stored value. {@link ByteReader} reads them back. */
public final class ByteWriter {
  private ByteBuffer buffer = ByteBuffer.allocate(256);

  /** Starts a new value with its format's version. */
  public ByteWriter begin(int version) {
    buffer.clear();
    return count(version);
  }

  /** Carries on a value that was written earlier. */
  ByteWriter resume(byte[] bytes) {
    buffer.clear();
    room(bytes.length).put(bytes);
    return this;
  }

  /** A number that is usually small and not negative: seven bits a byte, low bits first. */
  public ByteWriter count(long value) {
    ByteBuffer out = room(10);
    long rest = value;
    while ((rest & ~0x7FL) != 0) {
      out.put((byte) (rest | 0x80));
      rest >>>= 7;
    }
    out.put((byte) rest);
    return this;
  }

  /** A number of either sign, in zigzag form. */
  public ByteWriter signed(long value) {
    return count((value << 1) ^ (value >> 63));
  }

  /** A constant by its position, so a stored enum only grows at its end. */
  @SuppressWarnings("EnumOrdinal")
  ByteWriter choice(Enum<?> constant) {
    return count(constant.ordinal());
  }

  ByteWriter flag(boolean value) {
    return count(value ? 1 : 0);
  }

  ByteWriter bits(long value) {
    room(Long.BYTES).putLong(value);
    return this;
  }

  ByteWriter number(double value) {
    room(Double.BYTES).putDouble(value);
    return this;
  }

  ByteWriter optionalNumber(@Nullable Double value) {
    return value == null ? flag(false) : flag(true).number(value);
  }

  ByteWriter numbers(double[] values) {
    count(values.length);
    ByteBuffer out = room(values.length * Double.BYTES);
    for (double value : values) {
      out.putDouble(value);
    }
    return this;
  }

  public ByteWriter text(String value) {
    return bytes(value.getBytes(UTF_8));
  }

  ByteWriter optionalText(@Nullable String value) {
    return value == null ? flag(false) : flag(true).text(value);
  }

  /** The entries in key order. */
  public ByteWriter texts(Map<String, String> values) {
    count(values.size());
    new TreeMap<>(values).forEach((key, value) -> text(key).text(value));
    return this;
  }

  public ByteWriter bytes(byte[] value) {
    count(value.length).room(value.length).put(value);
    return this;
  }

  ByteWriter optionalBytes(byte @Nullable [] value) {
    return value == null ? flag(false) : flag(true).bytes(value);
  }

  /** The buffer itself, with space for so many more bytes. */
  ByteBuffer room(int bytes) {
    if (buffer.remaining() < bytes) {
      buffer =
          ByteBuffer.allocate(Math.max(2 * buffer.capacity(), buffer.position() + bytes))
              .put(buffer.flip());
    }
    return buffer;
  }

  public int size() {
    return buffer.position();
  }

  /** The first {@link #size} bytes of this array are the value, until the next write. */
  public byte[] array() {
    return buffer.array();
  }

  public byte[] toBytes() {
    return Arrays.copyOf(buffer.array(), buffer.position());
  }
}
