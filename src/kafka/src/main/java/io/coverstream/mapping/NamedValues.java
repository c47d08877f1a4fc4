package io.coverstream.mapping;

import io.coverstream.mapping.cell.Cells;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads a cell that holds names with numbers: weighted groups, or class probabilities. */
final class NamedValues {
  private NamedValues() {}

  /**
   * The entries of a map, of a list of pairs or of two-field records, or of a list of bare names,
   * which count as 1. Null if the cell is none of these, or gives a name two numbers.
   */
  static @Nullable Map<String, @Nullable Object> of(@Nullable Object cell) {
    Map<String, @Nullable Object> entries = new LinkedHashMap<>();
    if (cell instanceof Map<?, ?> map) {
      map.forEach((name, value) -> entries.put(name.toString(), value));
      return entries;
    }
    if (!(cell instanceof List<?> items)) {
      return null;
    }
    for (Object item : items) {
      List<?> pair =
          item instanceof Map<?, ?> fields
              ? nameFirst(fields)
              : item instanceof List<?> list ? list : Arrays.asList(item, 1);
      if (pair.size() != 2) {
        return null;
      }
      Object earlier = entries.put(Cells.text(pair.get(0)), pair.get(1));
      if (earlier != null && !earlier.equals(pair.get(1))) {
        return null;
      }
    }
    entries.remove("");
    return entries;
  }

  private static List<?> nameFirst(Map<?, ?> fields) {
    List<?> values = new ArrayList<>(fields.values());
    if (values.size() == 2
        && values.get(1) instanceof String
        && !(values.get(0) instanceof String)) {
      Collections.reverse(values);
    }
    return values;
  }
}
