package io.coverstream.mapping;

import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.JsonCells;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.Table;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Finds the columns that flags and roles name, and keeps track of those that nothing uses. */
final class ColumnFinder {
  private static final int LISTED = 30;
  private static final Pattern SMALL_NUMBER = Pattern.compile("\\d{1,4}([.,]\\d*)?");
  private static final Pattern CLOCK = Pattern.compile("\\d{1,2}:\\d\\d.*");

  private final Table table;
  private final Map<Role, String> stated;
  private final List<String> names;
  private final Set<Integer> unused = new TreeSet<>();
  private final Set<Integer> ignored = new HashSet<>();
  private final Set<Integer> used = new HashSet<>();
  private final Map<Role, Column> flagged = new EnumMap<>(Role.class);
  private final List<String> recognised = new ArrayList<>();

  ColumnFinder(Table table, ColumnMapping mapping) {
    this.table = table;
    stated = mapping.columns();
    names = table.columns().stream().map(Cells::strip).toList();
    for (String name : mapping.ignored()) {
      int position = position(name, "--ignore-columns");
      if (position < 0) {
        throw absent(name, "--ignore-columns");
      }
      ignored.add(position);
    }
    IntStream.range(0, names.size())
        .filter(i -> !ignored.contains(i) && !names.get(i).isEmpty())
        .forEach(unused::add);
    stated.forEach((role, name) -> flagged.put(role, named(name, role.flag())));
  }

  /** The column that a flag names. {@code features.city} is a field of a nested column. */
  Column named(String name, String flag) {
    int position = position(name, flag);
    if (position >= 0) {
      return take(position);
    }
    int dot = name.lastIndexOf('.');
    if (dot > 0 && position(name.substring(0, name.indexOf('.')), flag) >= 0) {
      Column parent = named(name.substring(0, dot), flag);
      String field = name.substring(dot + 1);
      Column nested =
          new Column(
              name,
              row ->
                  JsonCells.parseIfJson(parent.cell(row)) instanceof Map<?, ?> fields
                      ? fields.get(field)
                      : null);
      if (!table.sample(nested, 1).isEmpty()) {
        return nested;
      }
    }
    throw absent(name, flag);
  }

  boolean has(String name) {
    return names.stream().anyMatch(name::equalsIgnoreCase);
  }

  boolean isStated(Role role) {
    return stated.containsKey(role);
  }

  /** The column that a flag gives the role, or else the one of the role's own name. */
  @Nullable Column exact(Role role) {
    if (isStated(role)) {
      return flagged.get(role);
    }
    // A column may serve a role and --group-by at once, but not two roles.
    boolean hasOtherRole =
        stated.values().stream().anyMatch(name -> Cells.key(name).equals(Cells.key(role.column())));
    int position = hasOtherRole ? -1 : position(role.column(), role.flag());
    return position < 0 ? null : take(position);
  }

  /** As {@link #exact}, or else the one unused column with a usual name for the role. */
  @Nullable Column find(Role role) {
    Column exact = exact(role);
    return exact != null ? exact : alias(role, role.aliases());
  }

  /** The time, which spreadsheets often keep as a date in one column and a clock in another. */
  @Nullable Column time() {
    Column time = find(Role.TIME);
    if (time == null) {
      return alias(Role.TIME, List.of("date"));
    }
    String first = table.sample(time, 1).stream().map(Cells::text).findAny().orElse("");
    int position = position("date", Role.TIME.flag());
    if (!isStated(Role.TIME) && SMALL_NUMBER.matcher(first).matches()) {
      // Beside a timestamp, a "time" of 12.5 is more likely how long something took.
      List<Integer> candidates = position >= 0 ? List.of(position) : aliased(Role.TIME.aliases());
      if (!candidates.isEmpty()) {
        throw new InputException(
            "the columns "
                + list(List.of(time.name(), names.get(candidates.get(0))))
                + " could each be the time; choose one with "
                + Role.TIME.flag());
      }
    }
    if (position < 0 || !CLOCK.matcher(first).matches()) {
      return time;
    }
    Column date = take(position);
    Column joined =
        new Column(
            date.name() + " and " + time.name(),
            row ->
                Cells.isMissing(time.cell(row))
                    ? null
                    : Cells.text(date.cell(row)) + " " + time.cell(row));
    recognised.add(joined.name() + " as time");
    return joined;
  }

  /** The names of the columns that have no use yet. */
  List<String> unused() {
    return unused.stream().map(names::get).toList();
  }

  /** The file's columns, for a message. */
  String listing() {
    return names.isEmpty() ? "the file has no columns" : "the columns are " + list(names);
  }

  /** Notes which columns were recognised by an alias, and which were not used. */
  void finish(Notes notes) {

    if (!recognised.isEmpty()) {
      notes.add("Columns recognised: " + String.join(", ", recognised) + ".");
    }
    if (!unused.isEmpty()) {
      notes.add("Columns not used: " + list(unused()) + " (--group-by makes groups from columns).");
    }
  }

  private @Nullable Column alias(Role role, List<String> aliases) {
    List<Integer> found = aliased(aliases);
    if (found.isEmpty()) {
      return null;
    }
    Column column = take(only(found, role.column(), role.flag()));
    recognised.add(column.name() + " as " + role.column());
    return column;
  }

  private List<Integer> aliased(List<String> aliases) {
    List<String> keys = aliases.stream().map(Cells::key).toList();
    return unused.stream().filter(i -> keys.contains(Cells.key(names.get(i)))).toList();
  }

  /** The position of a column, or -1. An exact match wins over one by {@link Cells#key}. */
  private int position(String name, String flag) {
    List<Integer> found = positions(name::equals);
    String key = Cells.key(name);
    if (found.isEmpty() && !key.isEmpty()) {
      found = positions(other -> Cells.key(other).equals(key));
    }
    return found.isEmpty() ? -1 : only(found, name, flag);
  }

  private List<Integer> positions(Predicate<String> test) {
    return IntStream.range(0, names.size())
        .filter(i -> !ignored.contains(i) && test.test(names.get(i)))
        .boxed()
        .toList();
  }

  private int only(List<Integer> found, String what, String flag) {
    if (found.size() > 1) {
      List<String> candidates = found.stream().map(names::get).toList();
      String advice =
          Set.copyOf(candidates).size() == 1 ? "rename all but one" : "choose one with " + flag;
      throw new InputException(
          "the columns " + list(candidates) + " could each be the " + what + "; " + advice);
    }
    return found.get(0);
  }

  private Column take(int position) {
    unused.remove(position);
    used.add(position);
    table.project(used);
    return new Column(names.get(position), row -> row.cells().get(position));
  }

  private InputException absent(String name, String flag) {
    return new InputException(
        flag + ": there is no column " + Cells.quote(name) + "; " + listing());
  }

  private static String list(List<String> names) {
    String start = names.stream().limit(LISTED).map(Cells::quote).collect(Collectors.joining(", "));
    return names.size() > LISTED ? start + " and " + (names.size() - LISTED) + " more" : start;
  }
}
