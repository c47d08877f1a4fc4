package io.coverstream.backtest.layout;

import io.coverstream.config.Field;
import io.coverstream.config.FieldPath;
import io.coverstream.config.Mapping;
import io.coverstream.config.Setting;
import io.coverstream.config.Settings;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.Notes;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Gives each field its column, by the settings or by its name, and knows which columns are left.
 */
final class ColumnFinder {
  /** A file can do without these, even if the live job's records have them. */
  private static final Set<Field> DISPENSABLE =
      Set.of(
          Field.ID,
          Field.LABEL_TIME,
          Field.REPLY_PARTITION,
          Field.LABEL_KEY,
          Field.REVISION,
          Field.RETRACTED);

  private static final Mapping.Kind FILE = Mapping.Kind.JOINED;

  final FileColumns columns;
  final Stated stated;
  final Notes notes;

  private final Map<String, String> settings = new TreeMap<>();
  private final Set<Field> given = EnumSet.noneOf(Field.class);
  private final Set<String> inRoles = new HashSet<>();
  private final Set<String> inGroups = new HashSet<>();

  /** A column of the label key may have any other role too. */
  private final Set<String> inKey = new HashSet<>();

  private final List<String> recognised = new ArrayList<>();

  /** The settings of the live job's records whose paths the file lacks. */
  private final Map<Field, Map.Entry<String, FieldPath>> lacking = new EnumMap<>(Field.class);

  ColumnFinder(FileColumns columns, Stated stated, Notes notes) {
    this.columns = columns;
    this.stated = stated;
    this.notes = notes;
    for (Field field : Field.values()) {
      if (isInFile(field) && !takeStated(field, FILE, field)) {
        takeStatedOfRecords(field);
      }
    }
  }

  private boolean isInFile(Field field) {
    // A backtest gives its own answers.
    return field != Field.SERVED
        && (stated.labelsApart() ? Mapping.Kind.REQUESTS : FILE).has(field);
  }

  private void takeStatedOfRecords(Field field) {
    if (field != Field.LABEL_TIME) {
      takeStated(
          field,
          Mapping.Kind.REQUESTS.has(field) ? Mapping.Kind.REQUESTS : Mapping.Kind.LABELS,
          field);
    } else if (!Objects.equals(
        stated.mapping(Mapping.Kind.LABELS).path(Field.TIME),
        stated.mapping(Mapping.Kind.REQUESTS).path(Field.TIME))) {
      takeStated(field, Mapping.Kind.LABELS, Field.TIME);
    }
  }

  /** Takes what one kind's settings say of a field, and returns whether they say anything. */
  private boolean takeStated(Field field, Mapping.Kind kind, Field ofKind) {
    Map<String, FieldPath> paths = new TreeMap<>();
    stated.mapping(kind).members(ofKind).forEach((member, path) -> paths.put("." + member, path));
    Stream.ofNullable(stated.mapping(kind).path(ofKind)).forEach(path -> paths.put("", path));
    paths.forEach(
        (member, path) -> {
          String setting = kind.key(ofKind) + member;
          if (kind != FILE
              && lookups(path).stream().anyMatch(each -> columns.tryFind(each, setting) == null)) {
            lacking.put(field, Map.entry(setting, path));
            return;
          }
          lookups(path)
              .forEach(
                  each ->
                      Stream.ofNullable(columns.columnOf(each, setting))
                          .forEach((field == Field.LABEL_KEY ? inKey : inRoles)::add));
          settings.put(FILE.key(field) + member, path.text());
          given.add(field);
        });
    return !paths.isEmpty();
  }

  private List<FieldPath.Lookup> lookups(FieldPath path) {
    return path.parts().size() > 1 && columns.mayHave(path.whole().name())
        ? List.of(path.whole())
        : path.lookups();
  }

  /** Marks the columns of a path as giving groups or features. */
  void useInGroups(FieldPath path, String setting) {
    lookups(path)
        .forEach(each -> Stream.ofNullable(columns.columnOf(each, setting)).forEach(inGroups::add));
  }

  boolean isStated(Field... anyOf) {
    return Stream.of(anyOf).anyMatch(given::contains);
  }

  boolean has(Field... anyOf) {
    return new Mapping(Settings.DEFAULTS.with(settings), FILE).maps(anyOf);
  }

  /** The column of a field that has exactly one. */
  @Nullable Column column(Field field) {
    List<FieldPath.Lookup> places = lookups(field);
    return places.size() == 1 ? columns.find(places.get(0), FILE.key(field)) : null;
  }

  List<FieldPath.Lookup> lookups(Field field) {
    String text = settings.get(FILE.key(field));
    return text == null ? List.of() : lookups(FieldPath.parse(text));
  }

  /** Whether the field has a column: the stated one, or else the one of its own name. */
  boolean exact(Field field) {
    if (!isInFile(field)) {
      return false;
    }
    FieldPath.Lookup own = FieldPath.single(field.key());
    String name = has(field) ? null : columns.columnOf(own, FILE.key(field));
    // A column may serve a field and a group at once, but not two fields.
    if (name != null && !inRoles.contains(name)) {
      take(FILE.key(field), name);
    }
    return has(field);
  }

  /** As {@link #exact}, or else the one unused column with a usual name for the field. */
  boolean find(Field field) {
    return exact(field) || alias(field, Aliases.of(field));
  }

  boolean alias(Field field, List<String> aliases) {
    List<String> found = isInFile(field) ? unused(aliases) : List.of();
    if (found.size() > 1
        && field == Field.LABEL
        && found.stream().anyMatch(name -> columns.sample(name).isNumbers())) {
      // A forecast hub's "target" is the name of what is forecast.
      found =
          found.stream()
              .filter(name -> columns.sample(name).isNumbers() || !Cells.key(name).equals("target"))
              .toList();
    }
    if (found.size() > 1) {
      throw FileColumns.ambiguous(found, field.key(), field.flag());
    }
    found.forEach(name -> recognise(field, name));
    return !found.isEmpty();
  }

  /** Gives the field these columns, and notes that it was a guess. */
  void recognise(Field field, String... names) {
    take(FILE.key(field), names);
    recognised.add(String.join(" and ", names) + " as " + field.key());
  }

  /** Gives one level or class of the field this column. */
  void takeMember(Field field, String member, String name) {
    take(FILE.key(field) + "." + member, name);
  }

  private void take(String key, String... names) {
    use(names);
    settings.put(key, Stream.of(names).map(FieldPath::toColumn).collect(Collectors.joining("+")));
  }

  void use(String... names) {
    inRoles.addAll(List.of(names));
  }

  void set(Setting<?> setting, String value) {
    settings.put(setting.key(), value);
  }

  /** Takes the field's column away, so that it can be given another. */
  void drop(Field field) {
    settings.remove(FILE.key(field));
  }

  /** Takes away what was found for these fields, at all levels. */
  void dropUnlessStated(Field... fields) {
    Stream.of(fields)
        .filter(field -> !isStated(field))
        .forEach(field -> settings.keySet().removeIf(key -> key.startsWith(FILE.key(field))));
  }

  /** The columns that no field has, though a group may. */
  List<String> withoutRole() {
    return columns.names().stream().filter(name -> !inRoles.contains(name)).toList();
  }

  /** Whether the column serves to find the row's label in another file. */
  boolean findsLabels(String name) {
    return inKey.contains(name) && !has(Field.LABEL, Field.LABEL_CLASS, Field.SCORE);
  }

  List<String> unused() {
    return withoutRole().stream().filter(name -> !inGroups.contains(name)).toList();
  }

  List<String> unused(List<String> aliases) {
    return unused().stream().filter(name -> Aliases.isAmong(name, aliases)).toList();
  }

  /** What was found so far, as settings. */
  Map<String, String> settings() {
    return Map.copyOf(settings);
  }

  /** Refuses a file that has nothing in place of a path of the live job's records. */
  void requireStandIns(Field... fields) {
    for (Field field : fields) {
      Map.Entry<String, FieldPath> path = lacking.get(field);
      if (path != null && !has(field) && !DISPENSABLE.contains(field)) {
        throw columns.absent(path.getValue().text(), path.getKey());
      }
    }
  }

  /** Notes which columns were recognised by an alias, and which were not used. */
  void finish() {
    requireStandIns(Field.values());
    lacking
        .values()
        .forEach(
            path ->
                notes.add(
                    "The file has no "
                        + path.getValue().text()
                        + ", so "
                        + path.getKey()
                        + " does not apply to it."));
    if (!recognised.isEmpty()) {
      notes.add("Columns recognised: " + String.join(", ", recognised) + ".");
    }
    List<String> left =
        unused().stream()
            .filter(name -> !FileColumns.isIndex(name) && !inKey.contains(name))
            .toList();
    if (!left.isEmpty()) {
      notes.add(
          "Columns not used: "
              + FileColumns.list(left)
              + " (--group-by makes groups from columns).");
    }
  }
}
