package io.coverstream.mapping.record;

import io.coverstream.event.field.Truth;
import io.coverstream.mapping.RowMapper;
import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Row;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Recognises Debezium's change records, whole or flattened to the row after the change. */
final class ChangeRecord {
  private static final String AFTER = "after";
  private static final String BEFORE = "before";

  private ChangeRecord() {}

  static boolean isChange(Map<?, ?> value) {
    return (value.get("op") instanceof String
            && (value.containsKey(AFTER) || value.containsKey(BEFORE)))
        || value.containsKey("__op")
        || value.containsKey("__deleted");
  }

  /** Whether it deletes a row or empties the table. */
  static boolean isDeletion(Map<?, ?> value) {
    Object op = value.containsKey("__op") ? value.get("__op") : value.get("op");
    return isChange(value)
        && ("d".equals(op) || "t".equals(op) || Cells.text(value.get("__deleted")).equals("true"));
  }

  /**
   * Whether it updates other columns of a row that had this label already, and was read with it.
   */
  static boolean repeatsLabel(Map<?, ?> value, Truth truth, RowMapper mapper) {
    if (!isChange(value) || !(value.get(BEFORE) instanceof Map<?, ?> before)) {
      return false;
    }
    Row earlier = withAfter(value, before);
    Row emptied = withAfter(value, Map.of());
    try {
      // The emptied row shows whether the label and the filter come from the table's row at all.
      return truth.equals(mapper.truth(earlier))
          && mapper.truth(emptied) == null
          && (!mapper.hasFilter() || (mapper.wants(earlier) && !mapper.wants(emptied)));
    } catch (BadRow earlierWasNoLabel) {
      return false;
    }
  }

  private static Row withAfter(Map<?, ?> value, Map<?, ?> after) {
    Map<Object, @Nullable Object> changed = new HashMap<>(value);
    changed.put(AFTER, after);
    return new Row(Row.RECORD, "", Arrays.asList(changed, null, null), null);
  }
}
