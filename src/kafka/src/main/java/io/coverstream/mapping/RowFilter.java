package io.coverstream.mapping;

import io.coverstream.config.Mapping;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.NumberText;
import io.coverstream.mapping.cell.Row;
import java.math.BigDecimal;
import org.jspecify.annotations.Nullable;

/** A mapping's filter, compiled. */
record RowFilter(Column column, String value, PathWatch watch) {
  /** Null if the mapping has none. */
  static @Nullable RowFilter of(MappedColumns columns) {
    Mapping.Filter filter = columns.mapping().filter();
    String setting = columns.mapping().kind().filterKey();
    return filter == null
        ? null
        : new RowFilter(
            columns.unwatched(filter.path(), setting),
            filter.value(),
            new PathWatch(setting, filter.path().text() + "=" + filter.value()));
  }

  /** The number 1.0 passes for 1, and True for true. */
  boolean passes(Row row) {
    Object cell = column.cell(row);
    String text = Cells.text(cell);
    boolean passes =
        text.equals(value)
            || (text.equalsIgnoreCase(value) && value.matches("(?i)true|false"))
            || (!(cell instanceof String)
                && NumberText.isPlain(text)
                && NumberText.isPlain(value)
                && new BigDecimal(text).compareTo(new BigDecimal(value)) == 0);
    watch.saw(row, passes);
    return passes;
  }
}
