package io.coverstream.config;

import static io.coverstream.config.Parsers.unless;

import java.time.DateTimeException;
import java.time.ZoneId;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The {@code map.*} rows of the table of settings. {@link Mapping} reads them. */
public final class MapOptions {
  public static final String PREFIX = "map.";
  public static final String BINS = PREFIX + "bins.";

  /** The key of a kind's filter, after its prefix. */
  public static final String WHERE = "where";

  public static final Setting<List<FieldPath>> GROUP_BY =
      row(
          "group-by",
          "",
          text -> paths(text, "+*"),
          "Paths whose values become groups. `a+b` crosses two.");
  public static final Setting<List<FieldPath>> GROUP_WEIGHTS =
      row(
          "group-weights",
          "",
          text -> paths(text, ""),
          "Paths that each hold the weight in a group of that name.");
  public static final Setting<List<FieldPath>> FEATURES =
      row(
          "features",
          "",
          text -> paths(text, ""),
          "Paths of the model's raw inputs, numbers or text.");
  public static final Setting<List<String>> CLASSES =
      row(
          "classes",
          "0,1",
          MapOptions::twoClasses,
          "The two classes of a mapped `probability`, which is that of the second.");
  public static final Setting<String> HORIZON =
      row(
          "horizon",
          "time",
          Parsers.word("time", "months"),
          "Whether the group `horizon` counts `time` or calendar `months`.");
  public static final Setting<List<FieldPath>> IGNORE =
      row(
          "ignore",
          "",
          text -> paths(text, ""),
          "Fields or columns that are not what their names say.");
  public static final Setting<Optional<String>> DECIMAL =
      row(
          "decimal",
          "",
          unless("", Parsers.word("point", "comma").compose(MapOptions::markInWords)),
          "The decimal mark of numbers in text, `point` or `comma`; else detected.");
  public static final Setting<Optional<String>> DATE_ORDER =
      row(
          "date-order",
          "",
          unless("", Parsers.word("dmy", "mdy", "ymd")),
          "How to read 03/04/2024: `dmy`, `mdy` or `ymd`; else detected.");
  public static final Setting<Optional<String>> TIME_FORMAT =
      row(
          "time-format",
          "",
          unless("", Function.identity()),
          "A [unit or pattern](files.md#times) of times; else detected.");
  public static final Setting<Optional<ZoneId>> ZONE =
      row("zone", "", unless("", MapOptions::zone), "The zone of times that name none; else UTC.");

  static final List<Setting<?>> OF_REQUESTS =
      List.of(GROUP_BY, GROUP_WEIGHTS, FEATURES, CLASSES, HORIZON);
  static final List<Setting<?>> OF_ALL_RECORDS =
      List.of(IGNORE, DECIMAL, DATE_ORDER, TIME_FORMAT, ZONE);

  /** Each stands in the table for all the keys that start as it does. */
  private static final List<Setting<?>> FAMILIES =
      List.of(
          row(
              "requests.FIELD",
              "",
              FieldPath::parse,
              "[Where a field is](mapping.md) in the records of `topics.groups`."),
          row("labels.FIELD", "", FieldPath::parse, "The same for `topics.scores`."),
          row("joined.FIELD", "", FieldPath::parse, "The same for `topics.joined`, and for files."),
          row(
              "bins.PATH",
              "",
              MapOptions::edges,
              "The rising edges by which a number is grouped, such as `2,5`."));

  private MapOptions() {}

  static List<Setting<?>> rows() {
    Stream<Setting<?>> filters =
        Stream.of(Mapping.Kind.values())
            .map(
                kind ->
                    row(
                        Parsers.spelling(kind) + "." + WHERE,
                        "",
                        unless("", Mapping.Filter::parse),
                        "`PATH=VALUE`. Other records are skipped and counted."));
    return Stream.of(FAMILIES.stream(), filters, OF_REQUESTS.stream(), OF_ALL_RECORDS.stream())
        .flatMap(rows -> rows)
        .toList();
  }

  /** The setting of a key of one of the families, such as {@code map.labels.id}; else null. */
  static @Nullable Setting<?> ofFamily(String key) {
    if (key.startsWith(BINS)) {
      return row(
          key.substring(PREFIX.length()),
          "",
          text -> {
            Object unused = FieldPath.single(key.substring(BINS.length()));
            return edges(text);
          },
          "");
    }
    for (Mapping.Kind kind : Mapping.Kind.values()) {
      if (key.startsWith(kind.prefix()) && !key.equals(kind.prefix() + WHERE)) {
        String name = key.substring(kind.prefix().length());
        List<String> fields = Stream.of(Field.values()).filter(kind::has).map(Field::key).toList();
        boolean member =
            kind != Mapping.Kind.LABELS
                && name.matches("(lower|upper)\\.0\\.\\d*[1-9]\\d*|class_probabilities\\..+");
        if (!member && !fields.contains(name)) {
          throw new SettingException(
              "%s: these records have no such field; there are %s and %s"
                  .formatted(key, String.join(", ", fields), WHERE));
        }
        Function<String, FieldPath> path = FieldPath::parse;
        return member
            ? row(key.substring(PREFIX.length()), "", path, "")
            : row(key.substring(PREFIX.length()), "", unless("", path), "");
      }
    }
    return null;
  }

  /** Whether the key's value is a path or a filter, in which single quotes mark a constant. */
  static boolean takesConstants(String key) {
    return Stream.of(Mapping.Kind.values())
        .anyMatch(kind -> key.startsWith(kind.prefix()) && !key.equals(kind.prefix() + WHERE));
  }

  /** Refuses one end of a band without the other. */
  static void check(Settings settings) {
    for (Mapping.Kind kind : Mapping.Kind.values()) {
      Mapping mapping = new Mapping(settings, kind);
      if (!mapping.members(Field.LOWER).keySet().equals(mapping.members(Field.UPPER).keySet())) {
        throw new SettingException(
            "%s.LEVEL: a band needs both ends; set %s.LEVEL for the same levels"
                .formatted(kind.key(Field.LOWER), kind.key(Field.UPPER)));
      }
    }
  }

  static List<Double> edges(String text) {
    List<Double> edges = Stream.of(text.split(",", -1)).map(Parsers::number).toList();
    if (IntStream.range(1, edges.size()).anyMatch(i -> edges.get(i) <= edges.get(i - 1))) {
      throw new IllegalArgumentException(
          "'" + text + "' is not a list of rising edges, such as 500,1000");
    }
    return edges;
  }

  private static List<FieldPath> paths(String text, String joiners) {
    List<FieldPath> paths =
        text.isEmpty()
            ? List.of()
            : FieldPath.split(text, ",").stream()
                .map(each -> FieldPath.parse(each, joiners))
                .toList();
    if (paths.stream().anyMatch(path -> path.lookups().size() < path.parts().size())) {
      throw new IllegalArgumentException(
          "'" + text + "' holds a constant; write the names without quotes");
    }
    return paths;
  }

  private static List<String> twoClasses(String text) {
    List<String> names = Stream.of(text.split(",", -1)).map(String::strip).toList();
    if (names.size() != 2 || names.contains("") || names.get(0).equals(names.get(1))) {
      throw new IllegalArgumentException("'" + text + "' is not two classes, such as ham,spam");
    }
    return names;
  }

  private static String markInWords(String text) {
    return text.equals(".") ? "point" : text.equals(",") ? "comma" : text;
  }

  private static ZoneId zone(String text) {
    try {
      return ZoneId.of(text);
    } catch (DateTimeException e) {
      throw new IllegalArgumentException(
          "'" + text + "' is not a zone, such as Europe/Oslo, UTC or +05:30", e);
    }
  }

  private static <T> Setting<T> row(
      String key, String fallback, Function<String, T> parser, String doc) {
    return new Setting<>(PREFIX + key, fallback, parser, Setting.Scope.JOB, doc);
  }
}
