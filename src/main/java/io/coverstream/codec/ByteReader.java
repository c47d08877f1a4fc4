package io.coverstream.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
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
  private final byte[] buffer;
  private final int end;
  private int position;

  /** Opens a value whose format has versions 1 to {@code newest}. */
  public ByteReader(byte[] bytes, int length, String what, int newest) {
    buffer = bytes;
    end = length;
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

  public int octet() {
    return buffer[take(1)] & 0xFF;
  }

  public long count() {
    byte first = buffer[take(1)];
    return first >= 0 ? first : longCount(first);
  }

  private long longCount(byte first) {
    long value = first & 0x7F;
    for (int shift = 7; shift < Long.SIZE; shift += 7) {
      byte next = buffer[take(1)];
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

  public int index() {
    return below(Integer.MAX_VALUE);
  }

  /** How many elements follow, each of at least so many bytes. */
  public int length(int elementBytes) {
    long length = count();
    if (length < 0 || length > (end - position) / elementBytes) {
      throw damaged("a length of " + length);
    }
    return (int) length;
  }

  public int below(int bound) {
    long value = count();
    if (value < 0 || value >= bound) {
      throw damaged(value + " where a number below " + bound + " belongs");
    }
    return (int) value;
  }

  public <E> E choice(E[] choices) {
    return choices[below(choices.length)];
  }

  public boolean flag() {
    return below(2) == 1;
  }

  public long bits() {
    return (long) ByteWriter.LONGS.get(buffer, take(Long.BYTES));
  }

  public double number() {
    return Double.longBitsToDouble(bits());
  }

  public double level() {
    long steps = count();
    return steps == 0 ? number() : (double) steps / ByteWriter.LEVEL_STEPS;
  }

  public @Nullable Double optionalNumber() {
    return flag() ? number() : null;
  }

  public double[] numbers() {
    double[] values = new double[length(Double.BYTES)];
    for (int i = 0; i < values.length; i++) {
      values[i] = number();
    }
    return values;
  }

  public String text() {
    int length = length(1);
    return new String(buffer, take(length), length, UTF_8);
  }

  /** Text that is likely to come again. */
  public String name(@Nullable Names seen) {
    if (seen == null) {
      return text();
    }
    int length = length(1);
    return seen.of(buffer, take(length), length);
  }

  public @Nullable String optionalText() {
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
    int start = take(length(1));
    return Arrays.copyOfRange(buffer, start, position);
  }

  public byte @Nullable [] optionalBytes() {
    return flag() ? bytes() : null;
  }

  public <E> List<E> list(Function<ByteReader, E> element) {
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

  /** Reads what {@link ByteWriter#embed} wrote. */
  public <T> T embedded(Function<ByteBuffer, T> reader) {
    ByteBuffer view = ByteBuffer.wrap(buffer, position, end - position);
    T value = reader.apply(view);
    position = view.position();
    return value;
  }

  public boolean hasMore() {
    return position < end;
  }

  public int position() {
    return position;
  }

  /** Steps over text or bytes. */
  public void skipBytes() {
    take(length(1));
  }

  /** Goes on from a later position. */
  public void skipTo(int later) {
    take(later - position);
  }

  /** Steps over so many bytes, and returns where they start. */
  private int take(int bytes) {
    int start = position;
    if (end - start < bytes) {
      throw damaged("a value that is cut short");
    }
    position = start + bytes;
    return start;
  }

  public static IllegalArgumentException damaged(String found) {
    return new IllegalArgumentException("Stored state is damaged: it holds " + found);
  }
}
