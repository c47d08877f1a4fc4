package io.coverstream.cli.options;

import io.coverstream.config.Field;
import io.coverstream.config.FieldPath;
import io.coverstream.config.MapOptions;
import io.coverstream.config.Mapping;
import io.coverstream.config.Setting;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;
import picocli.CommandLine.TypeConversionException;

/** The flags that are short for {@code map.*} settings, for files and topics alike. */
public final class MappingOptions {
  private final Map<Field, OptionSpec> fieldFlags = new EnumMap<>(Field.class);
  private final Map<Setting<?>, OptionSpec> settingFlags = new LinkedHashMap<>();

  @Option(
      names = "--bins",
      paramLabel = "COLUMN=EDGE,...",
      converter = BinsConverter.class,
      description = "Group a numeric column by ranges, such as distance=500,1000.")
  private List<Bins> bins = new ArrayList<>();

  /** Picocli calls this while it builds the command. */
  @Spec
  void addFlags(CommandSpec spec) {
    list(
        spec,
        "--group-by",
        MapOptions.GROUP_BY,
        "Make a group of each value of these columns. carrier+origin crosses two.");
    list(
        spec,
        "--group-weights",
        MapOptions.GROUP_WEIGHTS,
        "Columns that each hold the row's weight, 0 to 1, in a group of that name.");
    list(spec, "--features", MapOptions.FEATURES, "Columns of the model's raw inputs.");
    list(spec, "--ignore-columns", MapOptions.IGNORE, "Take these columns as absent.");
    single(
        spec,
        MapOptions.CLASSES,
        "NEGATIVE,POSITIVE",
        "The two classes of --probability-column (default: detected).");
    single(spec, MapOptions.DECIMAL, "point|comma", "The decimal mark (default: detected).");
    single(
        spec, MapOptions.DATE_ORDER, "dmy|mdy|ymd", "How to read 03/04/2024 (default: detected).");
    single(
        spec,
        MapOptions.TIME_FORMAT,
        "FORM",
        "seconds, millis, micros, nanos, days, serial, compact, or a pattern such as 'dd/MM/yyyy HH:mm' (default: detected).");
    single(
        spec,
        MapOptions.ZONE,
        "ZONE",
        "The zone of times without an offset, such as Europe/Oslo (default: UTC).");
    field(spec, Field.TIME, "When the request was made.");
    field(spec, Field.TARGET_TIME, "The time that the forecast is for.");
    field(spec, Field.LABEL_TIME, "When the label became known.");
    field(spec, Field.FORECAST, "The point forecast. In a file, A,B runs two models side by side.");
    field(spec, Field.LABEL, "The true value.");
    field(spec, Field.SCORE, "Your own score, in place of forecast and label.");
    field(spec, Field.GROUPS, "Group names, joined by |.");
    field(spec, Field.ID, "The request's id. store+date joins two columns.");
    field(spec, Field.TENANT, "The tenant.");
    field(spec, Field.MODEL, "The model.");
    field(spec, Field.SCALE, "The unit in which errors are measured.");
    field(spec, Field.LOWER, "The lower quantile forecast.");
    field(spec, Field.UPPER, "The upper quantile forecast.");
    field(spec, Field.QUANTILES, "A list of bands, each with level, lower and upper.");
    field(spec, Field.CLASS_PROBABILITIES, "A map of classes to probabilities.");
    field(spec, Field.PROBABILITY, "The probability of the second of two classes.");
    field(spec, Field.LABEL_CLASS, "The true class.");
    field(spec, Field.LABEL_KEY, "What the request forecasts, by which one label settles many.");
    field(spec, Field.REVISION, "The label's revision. Its time will do.");
    field(spec, Field.RETRACTED, "Whether the revision withdraws the label.");
    field(spec, Field.LABEL_PROBABILITY, "The chance that the request would get a label.");
  }

  private void list(CommandSpec spec, String flag, Setting<?> setting, String description) {
    ITypeConverter<String> path = FieldPath::ofFlag;
    settingFlags.put(
        setting,
        add(
            spec,
            OptionSpec.builder(flag)
                .type(List.class)
                .auxiliaryTypes(String.class)
                .splitRegex(",")
                .converters(path)
                .paramLabel("COLUMN"),
            description));
  }

  private void single(CommandSpec spec, Setting<?> setting, String label, String description) {
    ITypeConverter<String> checked = text -> checked(setting.key(), text);
    String flag = "--" + setting.key().substring(MapOptions.PREFIX.length());
    settingFlags.put(
        setting,
        add(
            spec,
            OptionSpec.builder(flag).type(String.class).converters(checked).paramLabel(label),
            description));
  }

  private void field(CommandSpec spec, Field field, String description) {
    fieldFlags.put(
        field,
        add(
            spec,
            OptionSpec.builder(field.flag()).type(String.class).paramLabel("NAME"),
            description));
  }

  private static OptionSpec add(CommandSpec spec, OptionSpec.Builder flag, String description) {
    OptionSpec built = flag.description(description).build();
    spec.addOption(built);
    return built;
  }

  private static String checked(String key, String text) {
    try {
      Settings unused = Settings.DEFAULTS.with(Map.of(key, text));
      return text;
    } catch (SettingException e) {
      throw new TypeConversionException(e.getMessage());
    }
  }

  /** The settings, with the flags over them for the rows of a file. */
  public Settings forFile(Settings given) {
    return over(given, Mapping.Kind.JOINED);
  }

  /** The settings, with the flags over them for the records of every topic. */
  public Settings forTopics(Settings given) {
    return over(given, Mapping.Kind.values());
  }

  private Settings over(Settings given, Mapping.Kind... kinds) {
    Map<String, String> changes = new HashMap<>();
    settingFlags.forEach(
        (setting, flag) -> {
          Object value = flag.getValue();
          if (value != null) {
            changes.put(
                setting.key(),
                value instanceof List<?> items
                    ? items.stream().map(String::valueOf).collect(Collectors.joining(","))
                    : value.toString());
          }
        });
    bins.forEach(each -> changes.put(each.key, each.edges));
    fieldFlags.forEach(
        (field, flag) -> {
          for (Mapping.Kind kind : kinds) {
            // A label that comes on its own has only one time.
            Field ofKind =
                kind != Mapping.Kind.LABELS
                    ? field
                    : field == Field.LABEL_TIME
                        ? Field.TIME
                        : field == Field.TIME ? Field.LABEL_TIME : field;
            if (flag.<Object>getValue() instanceof String name && kind.has(ofKind)) {
              changes.put(kind.key(ofKind), FieldPath.ofFlag(name));
            }
          }
        });
    return given.with(changes);
  }

  record Bins(String key, String edges) {}

  static final class BinsConverter implements ITypeConverter<Bins> {
    @Override
    public Bins convert(String text) {
      int equals = text.lastIndexOf('=');
      if (equals < 1) {
        throw new TypeConversionException(
            "'" + text + "' is not a column with rising edges, such as distance=500,1000");
      }
      String key = MapOptions.BINS + FieldPath.ofFlag(text.substring(0, equals));
      return new Bins(key, checked(key, text.substring(equals + 1)));
    }
  }
}
