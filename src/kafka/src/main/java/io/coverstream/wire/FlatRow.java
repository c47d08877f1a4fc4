package io.coverstream.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.event.Diagnostics;
import io.coverstream.event.Output;
import io.coverstream.event.Rejection;
import io.coverstream.wire.avro.LogicalValues;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericRecord;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Diagnostics} or a {@link Rejection} as a row of a table, in its schema's order.
 *
 * @param values each a String, Long, Double, Instant or null. A rejection's content is read as
 *     UTF-8.
 */
public record FlatRow(List<String> columns, List<@Nullable Object> values) {

  /** The header of a topic's table, which is needed even when there is no row. */
  public static List<String> columns(Topic topic) {
    return topic.schema().getFields().stream().map(Schema.Field::name).toList();
  }

  public static FlatRow of(Output output) {
    Topic topic = Topic.of(output);
    if (topic != Topic.DIAGNOSTICS && topic != Topic.REJECTS) {
      throw new IllegalArgumentException(
          topic + " is not flat; only diagnostics and rejections are");
    }
    GenericRecord record = OutputFields.of(topic).write(output);
    List<@Nullable Object> values = new ArrayList<>();
    for (Schema.Field field : topic.schema().getFields()) {
      Object value = record.get(field.pos());
      values.add(value == null ? null : cell(value, RecordBinding.present(field)));
    }
    return new FlatRow(columns(topic), Collections.unmodifiableList(values));
  }

  private static Object cell(Object value, Schema schema) {
    return switch (schema.getType()) {
      case INT, LONG ->
          LogicalValues.ofWhole(((Number) value).longValue(), LogicalValues.typeOf(schema));
      case BYTES -> new String(((ByteBuffer) value).array(), UTF_8);
      case ENUM -> value.toString();
      default -> value;
    };
  }
}
