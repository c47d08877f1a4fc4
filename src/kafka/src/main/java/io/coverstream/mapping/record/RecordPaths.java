package io.coverstream.mapping.record;

import io.coverstream.config.Field;
import io.coverstream.config.FieldPath;
import io.coverstream.config.Mapping;
import io.coverstream.mapping.Nested;
import io.coverstream.mapping.PathFinder;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.JsonCells;
import io.coverstream.mapping.cell.Row;
import io.coverstream.mapping.cell.Table;
import io.coverstream.wire.json.ConnectJson;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Follows paths in rows of {@link RecordCells}, and says what stood where nothing was found. */
final class RecordPaths implements PathFinder {
  private static final int LISTED = 12;

  /** A path from one of the record's three cells. */
  private record Walk(String name, int cell, List<String> steps) {}

  /** A column that the mapping reads, and whether it takes a list or an object. */
  private record Mapped(Column column, boolean nested) {}

  private final Mapping.Kind kind;
  private final List<Mapped> mapped = new ArrayList<>();
  private @Nullable Walk lastMissed;

  RecordPaths(Mapping.Kind kind) {
    this.kind = kind;
  }

  @Override
  public Column find(FieldPath.Lookup path, String setting) {
    List<String> steps = path.steps();
    List<String> rest = steps.subList(1, steps.size());
    Walk walk =
        switch (steps.get(0)) {
          case "@key" -> new Walk("the key", RecordCells.KEY, rest);
          case "@header" -> new Walk("the headers", RecordCells.HEADERS, rest);
          default -> new Walk("the record", RecordCells.VALUE, steps);
        };
    return add(
        setting, new Column(path.name(), setting + "=" + path.name(), row -> follow(walk, row)));
  }

  @Override
  public Column findByOwnName(Field field) {
    String name = field.key();
    return add(
        kind.key(field),
        new Column(
            name,
            name + " (" + kind.key(field) + " is not set)",
            row ->
                row.cells().get(RecordCells.VALUE) instanceof Map<?, ?> fields
                    ? fields.get(name)
                    : null));
  }

  private Column add(String setting, Column column) {
    boolean nested =
        kind.fields().stream()
            .anyMatch(
                field -> field.type() == Field.Type.NESTED && kind.key(field).equals(setting));
    mapped.add(new Mapped(column, nested));
    return column;
  }

  /**
   * What the mapping reads of a record, by path. A path that ends too early, at an object full of
   * other fields, gives nothing.
   */
  Map<String, Object> values(Row row) {
    Map<String, Object> values = new HashMap<>();
    for (Mapped each : mapped) {
      Object cell = each.column.cell(row);
      if (cell != null && (each.nested || !Cells.isNested(JsonCells.parseIfJson(cell)))) {
        values.put(each.column.name(), cell);
      }
    }
    return values;
  }

  private @Nullable Object follow(Walk walk, Row row) {
    Object root = row.cells().get(walk.cell);
    if (walk.steps.isEmpty() && root instanceof Map<?, ?> fields && fields.size() == 1) {
      // A table's key is a record of its one key column.
      return fields.values().iterator().next();
    }
    Object found = Nested.get(root, walk.steps, start(walk, root));
    lastMissed = found == null ? walk : lastMissed;
    return found;
  }

  /** Kafka Connect's envelope is taken off, but a path may still go through it. */
  private static int start(Walk walk, @Nullable Object root) {
    return walk.steps.size() > 1
            && walk.steps.get(0).equals(ConnectJson.PAYLOAD)
            && Nested.get(root, List.of(ConnectJson.PAYLOAD), 0) == null
        ? 1
        : 0;
  }

  /**
   * What the record has in place of the column's path. Null if the path is there and holds null.
   */
  @Nullable String instead(Column empty, Row row) {
    lastMissed = null;
    Object unused = empty.cell(row);
    Walk walk =
        lastMissed != null
            ? lastMissed
            : new Walk("the record", RecordCells.VALUE, List.of(empty.name()));
    Object root = row.cells().get(walk.cell);
    int start = start(walk, root);
    for (int depth = walk.steps.size() - 1; depth >= start; depth--) {
      Object around = JsonCells.parseIfJson(Nested.get(root, walk.steps.subList(0, depth), start));
      if (around != null) {
        String name = depth == start ? walk.name : String.join(".", walk.steps.subList(0, depth));
        if (!(around instanceof Map<?, ?> fields)) {
          // It is not mapped, so it is not quoted.
          return name
              + (around instanceof List<?> items
                  ? " is a list of " + items.size()
                  : " is a single value");
        }
        return fields.containsKey(walk.steps.get(depth))
            ? null
            : "in " + name + " there " + listing(fields.keySet());
      }
    }
    return "there is nothing in " + walk.name;
  }

  private static String listing(Set<?> names) {
    String first = names.stream().limit(LISTED).map(Cells::quote).collect(Collectors.joining(", "));
    return names.isEmpty()
        ? "is nothing"
        : (names.size() == 1 ? "is " : "are ") + first + (names.size() > LISTED ? " and more" : "");
  }

  @Override
  public boolean mayHave(String name) {
    return true;
  }

  @Override
  public @Nullable Table table() {
    return null;
  }
}
