package io.coverstream.backtest.input;

import io.coverstream.event.Reason;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A named place in each row. */
record Column(String name, Function<Row, @Nullable Object> place) {
  @Nullable Object cell(Row row) {
    return place.apply(row);
  }

  /** The cell as a name; empty if there is none. */
  String text(Row row) {
    Object cell = cell(row);
    if (cell instanceof List || cell instanceof Map) {
      throw new BadRow(Reason.BAD_VALUE, this, cell, "is not a single value");
    }
    return Cells.text(cell);
  }
}
