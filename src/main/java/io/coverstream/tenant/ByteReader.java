package io.coverstream.tenant;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Reads what a {@link ByteWriter} wrote. Damaged bytes give an {@link IllegalArgumentException},
 * and never an allocation larger than the bytes could fill.
 */
public final class ByteReader {
  private final ByteBuffer buffer;

  /** Opens a value whose format has versions 1 to {@code newest}. */
  public ByteReader(byte[] bytes, int length, String what, int newest) {
    buffer = ByteBuffer.wrap(bytes, 0, length);
    long version = count();
    if (version < 1 || version > newest) {
      throw new IllegalArgumentException(
          "A stored "
              + what
              + " has format "
              + version
              + ", and this release reads up to "
              + newest
              + "; run the release that wrote it, or a later one");
    }
  }

  public ByteReader(byte[] bytes, String what, int newest) {
    this(bytes, bytes.length, what, newest);
  }

  public long count() {
    long value = 0;
    for (int shift = 0; shift < Long.SIZE; shift += 7) {
      byte next = holding(1).get();
      value |= (long) (next & 0x7F) << shift;
      if (next >= 0) {
        return value;
      }
    }
    throw damaged("a number of over 64 bits");
  }

  public long signed() {
    long zigzag = count();
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }

  int index() {
    return below(Integer.MAX_VALUE);
  }

  /** How many elements follow, each of at least so many bytes. */
  int length(int elementBytes) {
    long length = count();
    if (length < 0 || length > buffer.remaining() / elementBytes) {
      throw damaged("a length of " + length);
    }
    return (int) length;
  }

  int below(int bound) {
    long value = count();
    if (value < 0 || value >= bound) {
      throw damaged(value + " where a number below " + bound + " belongs");
    }
    return (int) value;
  }

  <E> E choice(E[] choices) {
    return choices[below(choices.length)];
  }

  boolean flag() {
    return below(2) == 1;
  }

  long bits() {
    return holding(Long.BYTES).getLong();
  }

  double number() {
    return holding(Double.BYTES).getDouble();
  }

  @Nullable Double optionalNumber() {
    return flag() ? number() : null;
  }

  double[] numbers() {
    double[] values = new double[length(Double.BYTES)];
    for (int i = 0; i < values.length; i++) {
      values[i] = buffer.getDouble();
    }
    return values;
  }

  @SuppressWarnings("ByteBufferBackingArray") // Wrapped at offset 0, above.
  public String text() {
    int length = length(1);
    int start = buffer.position();
    buffer.position(start + length);
    return new String(buffer.array(), start, length, UTF_8);
  }

  @Nullable String optionalText() {
    return flag() ? text() : null;
  }

  public Map<String, String> texts() {
    Map<String, String> values = new TreeMap<>();
    for (int left = length(2); left > 0; left--) {
      values.put(text(), text());
    }
    return values;
  }

  public byte[] bytes() {
    byte[] value = new byte[length(1)];
    buffer.get(value);
    return value;
  }

  byte @Nullable [] optionalBytes() {
    return flag() ? bytes() : null;
  }

  <E> List<E> list(Function<ByteReader, E> element) {
    int length = length(1);
    if (length == 0) {
      return List.of();
    }
    List<E> values = new ArrayList<>(length);
    for (int i = 0; i < length; i++) {
      values.add(element.apply(this));
    }
    return values;
  }

  private ByteBuffer holding(int bytes) {
    if (buffer.remaining() < bytes) {
      throw damaged("a value that is cut short");
    }
    return buffer;
  }

  ByteBuffer buffer() {
    return buffer;
  }

  static IllegalArgumentException damaged(String found) {
    return new IllegalArgumentException("Stored state is damaged: it holds " + found);
  }
}
