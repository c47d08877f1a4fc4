package io.coverstream.wire.json;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.StreamWriteFeature;
import io.coverstream.wire.field.FieldWriter;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Collection;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Writes plain JSON. Every field is there, as null if it has no value. */
public final class JsonWriter implements FieldWriter {
  private static final JsonFactory JSON =
      JsonFactory.builder().enable(StreamWriteFeature.USE_FAST_DOUBLE_WRITER).build();

  private final ByteArrayOutputStream buffer = new ByteArrayOutputStream();
  private @Nullable JsonGenerator generator;

  @Override
  public <T> byte[] write(T value, BiConsumer<T, FieldWriter> fields) {
    buffer.reset();
    try (JsonGenerator json = JSON.createGenerator(buffer)) {
      generator = json;
      nested(ITEM, value, fields);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return buffer.toByteArray();
  }

  @Override
  public void optional(String name, boolean present) {
    if (!present) {
      field(name, JsonGenerator::writeNull);
    }
  }

  @Override
  public void text(String name, String value) {
    field(name, json -> json.writeString(value));
  }

  @Override
  public void number(String name, double value) {
    field(name, json -> json.writeNumber(value));
  }

  @Override
  public void integer(String name, long value) {
    field(name, json -> json.writeNumber(value));
  }

  @Override
  public void flag(String name, boolean value) {
    field(name, json -> json.writeBoolean(value));
  }

  @Override
  public void bytes(String name, byte[] value) {
    field(name, json -> json.writeBinary(value));
  }

  @Override
  public <T> void nested(String name, T value, BiConsumer<T, FieldWriter> fields) {
    field(
        name,
        json -> {
          json.writeStartObject();
          fields.accept(value, this);
          json.writeEndObject();
        });
  }

  @Override
  public <T> void list(String name, List<T> items, BiConsumer<T, FieldWriter> item) {
    field(
        name,
        json -> {
          json.writeStartArray();
          items.forEach(each -> item.accept(each, this));
          json.writeEndArray();
        });
  }

  @Override
  public <T> void map(
      String name,
      Collection<T> entries,
      Function<T, String> key,
      BiConsumer<T, FieldWriter> value) {
    field(
        name,
        json -> {
          json.writeStartObject();
          for (T entry : entries) {
            json.writeFieldName(key.apply(entry));
            value.accept(entry, this);
          }
          json.writeEndObject();
        });
  }

  private void field(String name, Value value) {
    JsonGenerator json = requireNonNull(generator);
    try {
      if (!name.equals(ITEM)) {
        json.writeFieldName(name);
      }
      value.writeTo(json);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private interface Value {
    void writeTo(JsonGenerator json) throws IOException;
  }
}
