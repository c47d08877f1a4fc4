package io.coverstream.wire.json;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.io.NumberOutput;
import io.coverstream.wire.field.FieldWriter;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.Base64;
import java.util.Collection;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Function;

/**
 * Writes plain JSON, byte for byte as Jackson's generator would, into a buffer that it reuses.
 * Every field is there, as null if it has no value.
 */
public final class JsonWriter implements FieldWriter {
  private static final JsonFactory JSON = new JsonFactory();
  private static final int LONGEST_INTEGER = "-9223372036854775808".length();

  private byte[] buffer = new byte[512];
  private int size;

  @Override
  public <T> byte[] write(T value, BiConsumer<T, FieldWriter> fields) {
    size = 0;
    nested(ITEM, value, fields);
    return Arrays.copyOf(buffer, size);
  }

  @Override
  public void optional(String name, boolean present) {
    if (!present) {
      start(name);
      ascii("null");
    }
  }

  @Override
  public void text(String name, String value) {
    start(name);
    quoted(value);
  }

  @Override
  public void number(String name, double value) {
    start(name);
    if (Double.isFinite(value)) {
      ascii(NumberOutput.toString(value, true));
    } else {
      quoted(Double.toString(value));
    }
  }

  @Override
  public void integer(String name, long value) {
    start(name);
    size = NumberOutput.outputLong(value, room(LONGEST_INTEGER), size);
  }

  @Override
  public void flag(String name, boolean value) {
    start(name);
    ascii(Boolean.toString(value));
  }

  @Override
  public void bytes(String name, byte[] value) {
    text(name, Base64.getEncoder().encodeToString(value));
  }

  @Override
  public <T> void nested(String name, T value, BiConsumer<T, FieldWriter> fields) {
    start(name);
    put('{');
    fields.accept(value, this);
    put('}');
  }

  @Override
  public <T> void list(String name, List<T> items, BiConsumer<T, FieldWriter> item) {
    start(name);
    put('[');
    for (T each : items) {
      item.accept(each, this);
    }
    put(']');
  }

  @Override
  public <T> void map(
      String name,
      Collection<T> entries,
      Function<T, String> key,
      BiConsumer<T, FieldWriter> value) {
    start(name);
    put('{');
    for (T entry : entries) {
      text(ITEM, key.apply(entry));
      put(':');
      value.accept(entry, this);
    }
    put('}');
  }

  /** Writes what stands before a value. The names of a schema's fields need no escapes. */
  private void start(String name) {
    byte[] out = room(name.length() + ",\"\":".length());
    int end = size;
    if (end > 0 && out[end - 1] != '[' && out[end - 1] != '{' && out[end - 1] != ':') {
      out[end++] = ',';
    }
    if (!name.isEmpty()) {
      out[end++] = '"';
      end = copy(name, out, end);
      out[end++] = '"';
      out[end++] = ':';
    }
    size = end;
  }

  private void quoted(String text) {
    byte[] out = room(text.length() + 2);
    out[size] = '"';
    int end = copy(text, out, size + 1);
    out[end] = '"';
    for (int i = 0; i < text.length(); i++) {
      if (!JsonIndex.isPlain(text.charAt(i))) {
        escaped(text);
        return;
      }
    }
    size = end + 1;
  }

  private void escaped(String text) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try (JsonGenerator json = JSON.createGenerator(out)) {
      json.writeString(text);
    } catch (IOException e) {
      throw new UncheckedIOException("Writing to memory failed", e);
    }
    System.arraycopy(out.toByteArray(), 0, room(out.size()), size, out.size());
    size += out.size();
  }

  private void ascii(String text) {
    size = copy(text, room(text.length()), size);
  }

  @SuppressWarnings("deprecation") // It keeps each character's low byte, which for ASCII is all.
  private static int copy(String text, byte[] out, int start) {
    text.getBytes(0, text.length(), out, start);
    return start + text.length();
  }

  private void put(char mark) {
    room(1)[size++] = (byte) mark;
  }

  private byte[] room(int length) {
    if (buffer.length - size < length) {
      buffer = Arrays.copyOf(buffer, 2 * (size + length));
    }
    return buffer;
  }
}
