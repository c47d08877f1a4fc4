package io.coverstream.mapping;

import static java.util.Objects.requireNonNull;

import io.coverstream.config.Field;
import io.coverstream.config.FieldPath;
import io.coverstream.config.MapOptions;
import io.coverstream.config.Settings;
import io.coverstream.event.Reason;
import io.coverstream.event.field.Membership;
import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.JsonCells;
import io.coverstream.mapping.cell.NumberParser;
import io.coverstream.mapping.cell.Row;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads a row's groups from a list cell, from the values of columns, and from weight columns. */
public final class GroupColumns {
  /** A column named {@code weight:rain} gives the group {@code rain}. */
  public static final Pattern WEIGHT = Pattern.compile("(?i)(?:group|weight): *(.+)");

  /** One column of a {@code --group-by} cross. If it has edges, its numbers are put in bins. */
  private record Part(String name, Column column, List<Double> edges, List<String> bins) {}

  private final NumberParser numbers;
  private final List<List<Part>> derived = new ArrayList<>();
  private final Map<String, Column> weights = new LinkedHashMap<>();
  private final @Nullable Column listed;
  private final MappedColumns columns;
  private final @Nullable Function<Row, Horizon> horizon;

  /** {@code horizon} is the one that the row's times give, if it has a target time. */
  GroupColumns(
      MappedColumns columns, @Nullable Function<Row, Horizon> horizon, NumberParser numbers) {
    this.columns = columns;
    this.horizon = horizon;
    this.numbers = numbers;
    Settings settings = columns.mapping().settings();
    Map<String, List<Double>> bins = columns.mapping().bins();
    Set<String> unusedBins = new LinkedHashSet<>(bins.keySet());
    for (FieldPath cross : settings.get(MapOptions.GROUP_BY)) {
      List<Part> parts = new ArrayList<>();
      for (FieldPath.Part each : columns.finder().resolve(cross).parts()) {
        FieldPath.Lookup path = (FieldPath.Lookup) each;
        String binned =
            bins.keySet().stream()
                .filter(other -> Cells.key(other).equals(Cells.key(path.name())))
                .findAny()
                .orElse("");
        unusedBins.remove(binned);
        parts.add(part(path, MapOptions.GROUP_BY.key(), bins.getOrDefault(binned, List.of())));
      }
      derived.add(parts);
    }
    for (String name : unusedBins) {
      List<Double> edges = requireNonNull(bins.get(name));
      derived.add(List.of(part(FieldPath.single(name), MapOptions.BINS + name, edges)));
    }
    for (FieldPath each : settings.get(MapOptions.GROUP_WEIGHTS)) {
      FieldPath.Lookup path = each.lookups().get(0);
      Matcher prefixed = WEIGHT.matcher(path.name());
      weights.put(
          prefixed.matches() ? prefixed.group(1) : path.name(),
          columns.watched(path, MapOptions.GROUP_WEIGHTS.key()));
    }
    weights.values().forEach(numbers::include);
    listed = columns.get(Field.GROUPS);
  }

  private Column column(FieldPath.Lookup path, String setting, boolean binned) {
    Function<Row, Horizon> ofTimes = horizon;
    if (ofTimes == null || !path.name().equalsIgnoreCase(Horizon.NAME)) {
      return columns.watched(path, setting);
    }
    Column computed =
        new Column(
            Horizon.NAME, row -> binned ? ofTimes.apply(row).size() : ofTimes.apply(row).text());
    if (!columns.finder().mayHave(path.name())) {
      return computed;
    }
    Column own = columns.finder().find(path, setting);
    Column either =
        new Column(
            own.name(),
            own.place(),
            row -> own.cell(row) != null ? own.cell(row) : computed.cell(row));
    return columns.watched(either, setting, path.name());
  }

  List<Membership> read(Row row) {
    List<Membership> groups = new ArrayList<>();
    if (listed != null) {
      addListed(listed, row, groups);
    }
    for (List<Part> parts : derived) {
      add(name(parts, row), 1, groups);
    }
    weights.forEach((name, column) -> add(name, weight(column, column.cell(row), row), groups));
    return List.copyOf(groups);
  }

  private void addListed(Column column, Row row, List<Membership> groups) {
    Object cell = JsonCells.parseIfJson(column.cell(row));
    Map<String, @Nullable Object> entries =
        cell == null || cell instanceof String ? null : NamedValues.of(cell);
    if (entries != null) {
      entries.forEach((name, weight) -> add(name, weight(column, weight, row), groups));
      return;
    }
    if (cell instanceof List) {
      throw new BadRow(
          Reason.BAD_VALUE, column, cell, "is not a list of names, or of names with weights");
    }
    for (String name : Cells.text(cell).split("\\|", -1)) {
      add(Cells.strip(name), 1, groups);
    }
  }

  private static void add(String name, double weight, List<Membership> groups) {
    if (!name.isEmpty() && weight != 0) {
      groups.add(new Membership(name, weight));
    }
  }

  private double weight(Column column, @Nullable Object cell, Row row) {
    if (cell instanceof String || cell instanceof Boolean) {
      String word = cell.toString();
      if (word.equalsIgnoreCase("true") || word.equalsIgnoreCase("false")) {
        return Boolean.parseBoolean(word) ? 1 : 0;
      }
    }
    double weight = numbers.read(column, cell, row);
    return Double.isNaN(weight) ? 0 : weight;
  }

  /** The row's group in one cross, or empty if one of its columns has no value. */
  private String name(List<Part> parts, Row row) {
    String name = "";
    for (Part part : parts) {
      String text = part.edges.isEmpty() ? value(part, row) : bin(part, row);
      if (text.isEmpty()) {
        return "";
      }
      name = name.isEmpty() ? text : name + "&" + text;
    }
    return name;
  }

  private static String value(Part part, Row row) {
    String value = part.column.text(row);
    return value.isEmpty() ? "" : part.name + "=" + value;
  }

  private String bin(Part part, Row row) {
    double number = numbers.optional(part.column, row);
    int bin = 0;
    while (bin < part.edges.size() && number >= part.edges.get(bin)) {
      bin++;
    }
    return Double.isNaN(number) ? "" : part.bins.get(bin);
  }

  private Part part(FieldPath.Lookup path, String setting, List<Double> edges) {
    String name = path.name();
    Column column = column(path, setting, !edges.isEmpty());
    List<String> bins = new ArrayList<>();
    if (!edges.isEmpty()) {
      numbers.include(column);
      List<String> texts = edges.stream().map(Cells::plain).toList();
      bins.add(name + "<" + texts.get(0));
      for (int i = 1; i < texts.size(); i++) {
        bins.add(name + "=" + texts.get(i - 1) + ".." + texts.get(i));
      }
      bins.add(name + ">=" + texts.get(texts.size() - 1));
    }
    return new Part(name, column, edges, bins);
  }
}
