package io.coverstream.mapping;

import io.coverstream.config.Field;
import io.coverstream.config.FieldPath;
import io.coverstream.config.MapOptions;
import io.coverstream.config.Mapping;
import io.coverstream.mapping.cell.CellFormat;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Column;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Compiles a mapping's paths into columns, and watches whether each is ever found. */
final class MappedColumns {
  private final Mapping mapping;
  private final PathFinder finder;
  private final Map<String, PathWatch> watches = new LinkedHashMap<>();

  MappedColumns(Mapping mapping, PathFinder finder) {
    this.mapping = mapping;
    this.finder = finder;
  }

  Mapping mapping() {
    return mapping;
  }

  PathFinder finder() {
    return finder;
  }

  /**
   * The field's column: the mapped one, or in a record the one of the field's own name. A record's
   * own is left alone if one of the field's rivals is mapped.
   */
  @Nullable Column field(Field field, Field... rivals) {
    FieldPath path = mapping.path(field);
    String setting = mapping.kind().key(field);
    if (path != null) {
      boolean isTime =
          field == Field.TIME || field == Field.LABEL_TIME || field == Field.TARGET_TIME;
      // A record's whole key stays as it is, since events that are not mapped may have it too.
      boolean isKey =
          field == Field.LABEL_KEY && (finder.table() != null || path.parts().size() > 1);
      return joined(path, setting, isTime, isKey);
    }
    boolean ignored =
        mapping.settings().get(MapOptions.IGNORE).stream()
            .anyMatch(each -> Cells.key(each.text()).equals(Cells.key(field.key())));
    if (finder.table() != null
        || !mapping.kind().has(field)
        || mapping.maps(field)
        || mapping.maps(rivals)
        || ignored) {
      return null;
    }
    String name = field.key();
    return new Column(
        name,
        name + " (" + setting + " is not set)",
        row -> row.cells().get(0) instanceof Map<?, ?> fields ? fields.get(name) : null);
  }

  /** The columns of a field that is mapped for each level or class. */
  Map<String, Column> members(Field field) {
    Map<String, Column> columns = new LinkedHashMap<>();
    mapping
        .members(field)
        .forEach(
            (name, path) ->
                columns.put(name, joined(path, mapping.kind().key(field) + "." + name, false)));
    return columns;
  }

  /** The path's lookups. In a file, a column whose name holds a {@code +} wins over its pieces. */
  List<FieldPath.Part> parts(FieldPath path) {
    boolean whole =
        path.parts().size() > 1 && finder.table() != null && finder.mayHave(path.whole().name());
    return whole ? List.of(path.whole()) : path.parts();
  }

  /** Several values are joined by a slash, or as the date and the clock of a time by a space. */
  Column joined(FieldPath path, String setting, boolean isTime) {
    return joined(path, setting, isTime, false);
  }

  private Column joined(FieldPath path, String setting, boolean isTime, boolean isKey) {
    List<Column> parts =
        parts(path).stream()
            .map(
                part ->
                    part instanceof FieldPath.Constant constant
                        ? constant(constant.value(), setting)
                        : watched((FieldPath.Lookup) part, setting))
            .map(
                part ->
                    isKey
                        ? KeyText.of(part, finder.table(), CellFormat.of(mapping.settings()))
                        : part)
            .toList();
    if (parts.size() == 1) {
      return parts.get(0);
    }
    String name = parts.stream().map(Column::name).collect(Collectors.joining(" and "));
    return new Column(
        name,
        finder.table() != null ? "column " + name : setting + "=" + path.text(),
        row -> {
          StringJoiner all = new StringJoiner(isTime ? " " : "/");
          for (Column part : parts) {
            String text = part.text(row);
            if (isTime ? Cells.isMissing(text) : text.isEmpty()) {
              return null;
            }
            // Without escapes, a/b with c would be the same id as a with b/c.
            all.add(isTime ? text : text.replace("\\", "\\\\").replace("/", "\\/"));
          }
          return all.toString();
        });
  }

  private static Column constant(String value, String setting) {
    return new Column(setting, setting, row -> value);
  }

  Column watched(FieldPath.Lookup path, String setting) {
    return watched(finder.find(path, setting), setting, path.name());
  }

  Column watched(Column column, String setting, String path) {
    if (setting.equals(mapping.kind().key(Field.RETRACTED))
        || setting.equals(mapping.kind().key(Field.REVISION))) {
      // Most labels are never revised, and may leave these out.
      return column;
    }
    PathWatch watch =
        watches.computeIfAbsent(setting + "=" + path, key -> new PathWatch(setting, path));
    return new Column(
        column.name(),
        column.place(),
        row -> {
          Object cell = column.cell(row);
          watch.saw(row, cell != null && !cell.equals("") && !cell.equals(Double.NaN));
          return cell;
        });
  }

  List<PathWatch> watches() {
    return List.copyOf(watches.values());
  }
}
