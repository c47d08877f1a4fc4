package io.coverstream.mapping.cell;

import io.coverstream.event.Reason;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A column, or a field of a nested column, with the function that takes its cell from a row. */
public record Column(String name, Function<Row, @Nullable Object> reader) {
  public @Nullable Object cell(Row row) {
    return reader.apply(row);
  }

  /** The cell as a name; empty if there is none. */
  public String text(Row row) {
    Object cell = cell(row);
    if (cell instanceof List || cell instanceof Map) {
      throw new BadRow(Reason.BAD_VALUE, this, cell, "is not a single value");
    }
    return Cells.text(cell);
  }
}
