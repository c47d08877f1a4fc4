package io.coverstream.mapping;

import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.JsonCells;
import io.coverstream.mapping.cell.Unavailable;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Steps into the maps and lists of a cell, and into JSON that a cell holds as text. */
public final class Nested {
  private Nested() {}

  /** The value that the steps from the given one on lead to, or null. */
  public static @Nullable Object get(@Nullable Object cell, List<String> steps, int from) {
    if (from == steps.size() || cell == Unavailable.VALUE) {
      return cell;
    }
    Object container = JsonCells.parseIfJson(cell);
    String step = steps.get(from);
    if (container instanceof List<?> items) {
      int index = step.matches("\\d{1,9}") ? Integer.parseInt(step) : Integer.MAX_VALUE;
      return index < items.size() ? get(items.get(index), steps, from + 1) : null;
    }
    if (!(container instanceof Map<?, ?> fields)) {
      return null;
    }
    Object field = fields.get(step);
    if (field != null || fields.containsKey(step)) {
      return get(field, steps, from + 1);
    }
    // As with a file's columns, a name may hold dots, and its case and punctuation do not matter.
    for (int to = steps.size(); to > from; to--) {
      String name = to == from + 1 ? step : String.join(".", steps.subList(from, to));
      Object match = fields.containsKey(name) ? name : onlyAlike(fields, name);
      if (match != null) {
        return get(fields.get(match), steps, to);
      }
    }
    return null;
  }

  private static @Nullable Object onlyAlike(Map<?, ?> fields, String name) {
    String key = Cells.key(name);
    Object match = null;
    for (Object other : fields.keySet()) {
      if (Cells.key(other.toString()).equals(key)) {
        if (match != null) {
          return null;
        }
        match = other;
      }
    }
    return key.isEmpty() ? null : match;
  }
}
