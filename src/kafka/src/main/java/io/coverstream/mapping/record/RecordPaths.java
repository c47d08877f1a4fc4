package io.coverstream.mapping.record;

import io.coverstream.config.Field;
import io.coverstream.config.FieldPath;
import io.coverstream.config.Mapping;
import io.coverstream.event.Reason;
import io.coverstream.mapping.Nested;
import io.coverstream.mapping.PathFinder;
import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.CellFormat;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.JsonCells;
import io.coverstream.mapping.cell.Row;
import io.coverstream.mapping.cell.Table;
import io.coverstream.mapping.cell.TimeParser;
import io.coverstream.mapping.cell.Unavailable;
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

  /** PostgreSQL moves a row's largest values aside until the rest fits in 2,000 bytes. */
  private static final int LARGE_VALUE = 500;

  /** A path from one of the record's three cells. */
  private record Walk(String name, int cell, List<String> steps) {}

  /** A column that the mapping reads, and whether it takes a list or an object. */
  private record Mapped(Column column, Walk walk, boolean nested) {}

  private final Mapping.Kind kind;
  private final boolean wallTimes;
  private final List<Mapped> mapped = new ArrayList<>();
  private @Nullable Walk lastMissed;

  RecordPaths(Mapping mapping) {
    kind = mapping.kind();
    CellFormat format = CellFormat.of(mapping.settings());
    wallTimes = format.zone() != null && !"millis".equalsIgnoreCase(format.timeFormat());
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
        setting,
        walk,
        new Column(path.name(), setting + "=" + path.name(), row -> follow(walk, row)));
  }

  @Override
  public Column findByOwnName(Field field) {
    String name = field.key();
    return add(
        kind.key(field),
        ofValue(name),
        new Column(
            name,
            name + " (" + kind.key(field) + " is not set)",
            row ->
                row.cells().get(RecordCells.VALUE) instanceof Map<?, ?> fields
                    ? fields.get(name)
                    : null));
  }

  private static Walk ofValue(String field) {
    return new Walk("the record", RecordCells.VALUE, List.of(field));
  }

  private Column add(String setting, Walk walk, Column column) {
    Field.Type type =
        kind.fields().stream()
            .filter(field -> kind.key(field).equals(setting))
            .map(Field::type)
            .findAny()
            .orElse(Field.Type.TEXT);
    mapped.add(new Mapped(column, walk, type == Field.Type.NESTED));
    boolean maybeWallTime = wallTimes && type == Field.Type.TIME;
    return new Column(
        column.name(),
        column.place(),
        row -> {
          Object cell = column.cell(row);
          if (cell == Unavailable.VALUE) {
            throw new BadRow(
                Reason.MISSING_FIELD,
                column,
                cell,
                "stands for a large value that the change left as it was; give the table REPLICA IDENTITY FULL");
          }
          return maybeWallTime && cell instanceof Long number && isWallTime(walk, row)
              ? TimeParser.asWallTime(number)
              : cell;
        });
  }

  /** Debezium writes a column's time as a number only if it has no zone. Its own times are true. */
  private static boolean isWallTime(Walk walk, Row row) {
    return row.cells() instanceof RecordCells cells
        && cells.schemaName() == null
        && stepsToColumn(walk, cells) == walk.steps.size();
  }

  /** Whether a mapped column is so large that a later change may leave it {@link Unavailable}. */
  boolean hasLargeColumn(RecordCells cells) {
    Object root = cells.get(RecordCells.VALUE);
    for (Mapped each : mapped) {
      int steps = stepsToColumn(each.walk, cells);
      if (steps > 0
          && steps <= each.walk.steps.size()
          && Cells.text(Nested.get(root, each.walk.steps.subList(0, steps), start(each.walk, root)))
                  .length()
              >= LARGE_VALUE) {
        return true;
      }
    }
    return false;
  }

  /** How many steps lead to a column of a changed row, or -1 if the walk goes to no such row. */
  private static int stepsToColumn(Walk walk, RecordCells cells) {
    ChangeRecord change = cells.change();
    if (change == null || walk.cell != RecordCells.VALUE) {
      return -1;
    }
    int start = start(walk, change.value());
    String first = walk.steps.get(start);
    if (change.whole()) {
      return first.equals(ChangeRecord.AFTER) || first.equals(ChangeRecord.BEFORE) ? start + 2 : -1;
    }
    return first.startsWith("__") ? -1 : start + 1;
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
        values.put(each.column.name(), cell == Unavailable.VALUE ? cell.toString() : cell);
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
    Walk walk = lastMissed != null ? lastMissed : ofValue(empty.name());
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
        String sought = Cells.key(walk.steps.get(depth));
        return fields.keySet().stream()
                .anyMatch(field -> Cells.key(field.toString()).equals(sought))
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
