package io.coverstream.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.event.Diagnostics;
import io.coverstream.event.Output;
import io.coverstream.event.Rejection;
import io.coverstream.wire.field.ColumnWriter;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Diagnostics} or a {@link Rejection} as a row of a table, in its schema's order.
 *
 * @param values each a String, Long, Double or null. Times are epoch milliseconds, and a
 *     rejection's content is read as UTF-8.
 */
public record FlatRow(List<String> columns, List<@Nullable Object> values) {

  /** The header of a topic's table, which is needed even when there is no row. */
  public static List<String> columns(Topic topic) {
    return topic.schema().getFields().stream().map(Schema.Field::name).toList();
  }

  public static FlatRow of(Output output) {
    Collector row = new Collector();
    if (output instanceof Diagnostics diagnostics) {
      DiagnosticsFields.write(diagnostics, row);
    } else if (output instanceof Rejection rejection) {
      OutputFields.writeRejection(rejection, row);
    } else {
      throw new IllegalArgumentException(
          Topic.of(output) + " is not flat; only diagnostics and rejections are");
    }
    return new FlatRow(
        Collections.unmodifiableList(row.columns), Collections.unmodifiableList(row.values));
  }

  private static final class Collector implements ColumnWriter {
    private final List<String> columns = new ArrayList<>();
    private final List<@Nullable Object> values = new ArrayList<>();

    @Override
    public void optional(String name, boolean present) {
      if (!present) {
        add(name, null);
      }
    }

    @Override
    public void text(String name, String value) {
      add(name, value);
    }

    @Override
    public void number(String name, double value) {
      add(name, value);
    }

    @Override
    public void integer(String name, long value) {
      add(name, value);
    }

    @Override
    public void bytes(String name, byte[] value) {
      add(name, new String(value, UTF_8));
    }

    private void add(String name, @Nullable Object value) {
      columns.add(name);
      values.add(value);
    }
  }
}
