package io.coverstream.cli;

import io.coverstream.backtest.file.FileFormat;
import io.coverstream.config.Durations;
import io.coverstream.mapping.ColumnMapping;
import io.coverstream.mapping.Role;
import io.coverstream.mapping.cell.CellFormat;
import io.coverstream.mapping.cell.DateOrder;
import io.coverstream.mapping.cell.DecimalMark;
import java.nio.charset.Charset;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;
import picocli.CommandLine.TypeConversionException;

/** The flags that describe an input file, shared by the commands that read one. */
public final class InputOptions {
  private final Map<Role, OptionSpec> columnFlags = new EnumMap<>(Role.class);

  @Option(
      names = "--group-by",
      split = ",",
      paramLabel = "COLUMN",
      description = "Make a group of each value of these columns. carrier+origin crosses two.")
  private List<String> groupBy = new ArrayList<>();

  @Option(
      names = "--bins",
      paramLabel = "COLUMN=EDGE,...",
      converter = BinsConverter.class,
      description = "Group a numeric column by ranges, such as distance=500,1000.")
  private List<Bins> bins = new ArrayList<>();

  @Option(
      names = "--group-weights",
      split = ",",
      paramLabel = "COLUMN",
      description = "Columns that each hold the row's weight, 0 to 1, in a group of that name.")
  private List<String> weights = new ArrayList<>();

  @Option(
      names = "--label-delay",
      paramLabel = "DURATION",
      converter = DelayConverter.class,
      description = "Take each label as known this long after its request, such as 2h.")
  private @Nullable Duration labelDelay;

  @Option(
      names = "--class-prefix",
      paramLabel = "TEXT",
      description = "What the columns of class probabilities start with (default: p_ or prob_).")
  private @Nullable String classPrefix;

  @Option(
      names = "--ignore-columns",
      split = ",",
      paramLabel = "COLUMN",
      description = "Take these columns as absent.")
  private List<String> ignored = new ArrayList<>();

  @Option(
      names = "--delimiter",
      paramLabel = "CHAR",
      converter = DelimiterConverter.class,
      description = "One character, or tab (default: detected).")
  private @Nullable Character delimiter;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      converter = EncodingConverter.class,
      description = "Such as Shift_JIS (default: UTF-8, UTF-16 or Windows-1252, detected).")
  private @Nullable Charset encoding;

  @Option(
      names = "--decimal",
      paramLabel = "point|comma",
      converter = DecimalConverter.class,
      description = "The decimal mark (default: detected).")
  private @Nullable DecimalMark decimal;

  @Option(
      names = "--date-order",
      paramLabel = "dmy|mdy|ymd",
      converter = OrderConverter.class,
      description = "How to read 03/04/2024 (default: detected).")
  private @Nullable DateOrder dateOrder;

  @Option(
      names = "--time-format",
      paramLabel = "FORM",
      description =
          "seconds, millis, micros, nanos, serial, compact, or a pattern such as 'dd/MM/yyyy HH:mm' (default: detected).")
  private @Nullable String timeFormat;

  @Option(
      names = "--zone",
      paramLabel = "ZONE",
      converter = ZoneConverter.class,
      description = "The zone of times without an offset, such as Europe/Oslo (default: UTC).")
  private @Nullable ZoneId zone;

  /** Picocli calls this while it builds the command. */
  @Spec
  void addColumnFlags(CommandSpec spec) {
    addFlag(spec, Role.TIME, "When the request was made.");
    addFlag(spec, Role.LABEL_TIME, "When the label became known.");
    addFlag(spec, Role.FORECAST, "The point forecast.");
    addFlag(spec, Role.LABEL, "The true value.");
    addFlag(spec, Role.SCORE, "Your own score, in place of forecast and label.");
    addFlag(spec, Role.GROUPS, "Group names, joined by |.");
    addFlag(spec, Role.ID, "The request's id.");
    addFlag(spec, Role.TENANT, "The tenant.");
    addFlag(spec, Role.MODEL, "The model.");
    addFlag(spec, Role.SCALE, "The unit in which errors are measured.");
    addFlag(spec, Role.LOWER, "The lower quantile forecast.");
    addFlag(spec, Role.UPPER, "The upper quantile forecast.");
    addFlag(spec, Role.QUANTILES, "A list of bands, each with level, lower and upper.");
    addFlag(spec, Role.PROBABILITIES, "A map of classes to probabilities.");
    addFlag(spec, Role.LABEL_CLASS, "The true class.");
  }

  private void addFlag(CommandSpec spec, Role role, String description) {
    OptionSpec.Builder flag = OptionSpec.builder(role.flag()).type(String.class).paramLabel("NAME");
    columnFlags.put(role, flag.description(description).build());
    spec.addOption(columnFlags.get(role));
  }

  /** What the flags say, for a run at these levels. */
  public FileFormat format(List<Double> levels) {
    Map<Role, String> columns = new EnumMap<>(Role.class);
    columnFlags.forEach((role, flag) -> columns.put(role, flag.getValue()));
    columns.values().removeIf(Objects::isNull);
    Map<String, List<Double>> edges = new LinkedHashMap<>();
    bins.forEach(each -> edges.put(each.column, each.edges));
    CellFormat cells = new CellFormat(decimal, dateOrder, timeFormat, zone);
    ColumnMapping mapping =
        new ColumnMapping(
            columns, ignored, groupBy, edges, weights, classPrefix, levels, labelDelay, cells);
    return new FileFormat(mapping, delimiter, encoding);
  }

  private static TypeConversionException refusal(String text, String wanted) {
    return new TypeConversionException("'" + text + "' is not " + wanted);
  }

  record Bins(String column, List<Double> edges) {}

  static final class BinsConverter implements ITypeConverter<Bins> {
    @Override
    public Bins convert(String text) {
      int equals = text.lastIndexOf('=');
      List<Double> edges = new ArrayList<>();
      for (String edge : text.substring(equals + 1).split(",", -1)) {
        double number =
            edge.strip().matches("-?\\d*\\.?\\d+([eE]-?\\d\\d?)?")
                ? Double.parseDouble(edge)
                : Double.NaN;
        if (equals < 1
            || !Double.isFinite(number)
            || (!edges.isEmpty() && number <= edges.get(edges.size() - 1))) {
          throw refusal(text, "a column with rising edges, such as distance=500,1000");
        }
        edges.add(number);
      }
      return new Bins(text.substring(0, equals), List.copyOf(edges));
    }
  }

  static final class DelayConverter implements ITypeConverter<Duration> {
    @Override
    public Duration convert(String text) {
      try {
        return Durations.parse(text);
      } catch (IllegalArgumentException e) {
        throw new TypeConversionException(e.getMessage());
      }
    }
  }

  static final class DelimiterConverter implements ITypeConverter<Character> {
    @Override
    public Character convert(String text) {
      if (text.equalsIgnoreCase("tab") || text.equals("\\t")) {
        return '\t';
      }
      if (text.length() != 1 || text.equals("\"")) {
        throw refusal(text, "tab, or one character other than a quote");
      }
      return text.charAt(0);
    }
  }

  static final class EncodingConverter implements ITypeConverter<Charset> {
    @Override
    public Charset convert(String text) {
      try {
        return Charset.forName(text);
      } catch (IllegalArgumentException e) {
        throw refusal(text, "an encoding, such as UTF-8, windows-1251 or Shift_JIS");
      }
    }
  }

  static final class DecimalConverter implements ITypeConverter<DecimalMark> {
    @Override
    public DecimalMark convert(String text) {
      return switch (text.toLowerCase(Locale.ROOT)) {
        case "point", "." -> DecimalMark.POINT;
        case "comma", "," -> DecimalMark.COMMA;
        default -> throw refusal(text, "point or comma");
      };
    }
  }

  static final class OrderConverter implements ITypeConverter<DateOrder> {
    @Override
    public DateOrder convert(String text) {
      return Stream.of(DateOrder.values())
          .filter(order -> order.name().equalsIgnoreCase(text))
          .findAny()
          .orElseThrow(() -> refusal(text, "dmy, mdy or ymd"));
    }
  }

  static final class ZoneConverter implements ITypeConverter<ZoneId> {
    @Override
    public ZoneId convert(String text) {
      try {
        return ZoneId.of(text);
      } catch (DateTimeException e) {
        throw refusal(text, "a zone, such as Europe/Oslo, UTC or +05:30");
      }
    }
  }
}
