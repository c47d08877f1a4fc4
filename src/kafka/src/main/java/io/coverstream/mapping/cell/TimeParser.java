package io.coverstream.mapping.cell;

import io.coverstream.config.MapOptions;
import io.coverstream.config.Parsers;
import io.coverstream.event.Reason;
import java.math.BigDecimal;
import java.text.ParsePosition;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.ResolverStyle;
import java.time.temporal.ChronoField;
import java.time.temporal.TemporalAccessor;
import java.time.temporal.TemporalQueries;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads cells as epoch milliseconds. */
public final class TimeParser {
  private static final Instant FIRST = Instant.parse("1000-01-01T00:00:00Z");
  private static final Instant LAST = Instant.parse("9999-01-01T00:00:00Z");
  private static final int SAMPLE = 2000;
  private static final int SPREADSHEET_DIGITS = 6;
  private static final DateTimeFormatter ISO = isoDateAndClock("'T'");
  private static final DateTimeFormatter ISO_WITH_SPACE = isoDateAndClock(" ");
  private static final int DATE_LENGTH = "2024-01-31".length();
  private static final Pattern NUMBER =
      Pattern.compile("-?\\d{1,20}+(?:[.,]\\d{1,20}+)?(?:[eE]\\+?\\d\\d?)?");

  private final @Nullable Table table;
  private final List<Column> columns;
  private final boolean unitMatters;
  private final Notes notes;
  private final ZoneParser zones;

  /** The kind of each numeric column; empty if the size of each number shows its unit. */
  private final Map<String, Optional<TimeNumber>> detectedKinds = new HashMap<>();

  private final @Nullable TimeNumber statedKind;
  private final @Nullable DateTimeFormatter pattern;
  private @Nullable DateOrder order;

  /**
   * A parser for all of a table's time columns. Without a table, each row is read by what it alone
   * shows.
   *
   * @param unitMatters whether label delays depend on the unit of a numeric time, so that it must
   *     not be guessed
   */
  public TimeParser(
      @Nullable Table table,
      List<Column> columns,
      CellFormat format,
      boolean unitMatters,
      Notes notes) {
    this.table = table;
    this.columns = columns;
    this.notes = notes;
    this.unitMatters = unitMatters;
    zones = new ZoneParser(format.zone(), notes);
    order = format.dateOrder();
    String stated = format.timeFormat();
    statedKind =
        Stream.of(TimeNumber.values())
            .filter(kind -> kind.name().equalsIgnoreCase(stated))
            .findAny()
            .orElse(null);
    pattern = stated == null || statedKind != null ? null : pattern(stated);
  }

  /** Whether a cell spells out a date or a time. A bare number does not. */
  public static boolean isDate(Object cell) {
    return cell instanceof Instant
        || cell instanceof LocalDateTime
        || (cell instanceof String text && number(text) == null && TimeText.parse(text) != null);
  }

  /** Whether a cell is a number of the size of a time since 1970, or one like 20240131. */
  public static boolean isNumericDate(Object cell) {
    BigDecimal number =
        cell instanceof String || cell instanceof Number ? number(Cells.text(cell)) : null;
    return number != null && TimeNumber.likely(number) != null;
  }

  /** The number as a wall time that was counted from 1970 as if in UTC, unless it is in seconds. */
  public static Object asWallTime(long number) {
    BigDecimal exact = BigDecimal.valueOf(number);
    TimeNumber unit = TimeNumber.alone(exact);
    return unit == null || unit == TimeNumber.SECONDS || unit.isLocal()
        ? number
        : LocalDateTime.ofInstant(Instant.ofEpochMilli(unit.millis(exact)), ZoneOffset.UTC);
  }

  /** What the table has settled that one row could not, as settings. */
  public Map<String, String> detected() {
    Map<String, String> settings = new HashMap<>();
    if (order != null) {
      settings.put(MapOptions.DATE_ORDER.key(), Parsers.spelling(order));
    }
    if (Set.copyOf(detectedKinds.values()).size() == 1) {
      Optional<TimeNumber> only = detectedKinds.values().iterator().next();
      only.ifPresent(kind -> settings.put(MapOptions.TIME_FORMAT.key(), Parsers.spelling(kind)));
    }
    return settings;
  }

  public long read(Column column, Row row) {
    Object cell = column.cell(row);
    if (cell == null || Cells.isMissing(cell)) {
      throw new BadRow(Reason.MISSING_FIELD, column, cell, "stands where a time is needed");
    }
    try {
      long millis = parse(cell, column, row);
      if (millis >= FIRST.toEpochMilli() && millis <= LAST.toEpochMilli()) {
        return millis;
      }
      throw notATime(column, row);
    } catch (DateTimeException | ArithmeticException e) {
      throw notATime(column, row);
    }
  }

  private long parse(Object cell, Column column, Row row) {
    if (cell instanceof Instant instant) {
      return instant.toEpochMilli();
    }
    if (cell instanceof LocalDateTime local) {
      return instant(local, zones.unnamed(), column, row);
    }
    String text = Cells.text(cell);
    ParsePosition zoneStart = new ParsePosition(0);
    TemporalAccessor iso =
        (text.startsWith(" ", DATE_LENGTH) ? ISO_WITH_SPACE : ISO).parseUnresolved(text, zoneStart);
    if (pattern != null) {
      try {
        return fromPattern(pattern.parse(text), column, row);
      } catch (DateTimeException e) {
        // Another column or topic may well have its times in ISO 8601, or since 1970.
        if (iso == null && !(cell instanceof Number && isNumericDate(cell))) {
          throw new BadRow(
              Reason.BAD_TIME, column, cell, "is not a date in the form that --time-format gives");
        }
      }
    }
    // Most times are ISO 8601, and trying every spelling on them takes several times as long.
    LocalDateTime local = iso == null ? null : resolve(iso);
    ZoneId zone = local == null ? null : zones.named(text.substring(zoneStart.getIndex()));
    if (local != null && zone != null) {
      return instant(local, zone, column, row);
    }
    BigDecimal number = number(text);
    if (number != null && number.precision() <= SPREADSHEET_DIGITS && text.contains("E+")) {
      throw new BadRow(
          Reason.BAD_TIME,
          column,
          cell,
          "has lost its last digits to a spreadsheet; format the column as a whole number and save it again");
    }
    return number != null ? parseNumber(number, column, row) : parseText(text, column, row);
  }

  /** Null if a field is out of range, which {@link TimeText} may still read, as it does 24:00. */
  private static @Nullable LocalDateTime resolve(TemporalAccessor iso) {
    try {
      return LocalDateTime.of(
          (int) iso.getLong(ChronoField.YEAR),
          (int) iso.getLong(ChronoField.MONTH_OF_YEAR),
          (int) iso.getLong(ChronoField.DAY_OF_MONTH),
          (int) iso.getLong(ChronoField.HOUR_OF_DAY),
          (int) iso.getLong(ChronoField.MINUTE_OF_HOUR),
          (int) iso.getLong(ChronoField.SECOND_OF_MINUTE),
          iso.isSupported(ChronoField.NANO_OF_SECOND)
              ? (int) iso.getLong(ChronoField.NANO_OF_SECOND)
              : 0);
    } catch (DateTimeException e) {
      return null;
    }
  }

  private long parseText(String text, Column column, Row row) {
    TimeText time = TimeText.parse(text);
    if (time == null) {
      throw notATime(column, row);
    }
    DateOrder used = time.order() != null ? time.order() : order(row);
    LocalDate date = time.date(used);
    if (date == null) {
      throw new BadRow(
          Reason.BAD_TIME,
          column,
          text,
          "is no day of the calendar" + (time.order() == null ? " in the order " + used : ""));
    }
    ZoneId zone = zones.named(time.zone());
    if (zone == null) {
      throw new BadRow(
          Reason.BAD_TIME,
          column,
          text,
          "ends in no zone, or in a name that several have; name the zone with --zone");
    }
    return instant(date.atStartOfDay().plus(time.clock()), zone, column, row);
  }

  private DateOrder order(Row row) {
    if (order == null && table != null) {
      order = DateOrderDetector.detect(table, columns, notes);
    }
    return order != null ? order : DateOrderDetector.detect(Table.of(row), columns, new Notes());
  }

  private long fromPattern(TemporalAccessor parsed, Column column, Row row) {
    LocalTime clock = parsed.query(TemporalQueries.localTime());
    if (clock == null && parsed.isSupported(ChronoField.HOUR_OF_AMPM)) {
      throw new InputException(
          "--time-format has the 12-hour 'h' without 'a' for AM and PM; write 'HH' for hours up to 23");
    }
    ZoneId zone = parsed.query(TemporalQueries.zone());
    return instant(
        LocalDate.from(parsed).atTime(clock == null ? LocalTime.MIDNIGHT : clock),
        zone == null ? zones.unnamed() : zone,
        column,
        row);
  }

  private long parseNumber(BigDecimal number, Column column, Row row) {
    TimeNumber kind =
        statedKind != null
            ? statedKind
            : table == null ? TimeNumber.alone(number) : detectedKind(table, column, row);
    if (kind == null) {
      kind = TimeNumber.epochUnit(number);
    }
    long millis = kind == null ? TimeNumber.NONE : kind.millis(number);
    if (kind == null || millis == TimeNumber.NONE) {
      throw notATime(column, row);
    }
    return kind.isLocal() ? zones.instant(millis, zones.unnamed(), column, row) : millis;
  }

  private @Nullable TimeNumber detectedKind(Table evidence, Column column, Row row) {
    return detectedKinds
        .computeIfAbsent(column.name(), name -> detectKind(evidence, column, row))
        .orElse(null);
  }

  /** Decides from a sample of the column, since 20240131 alone may be a date or a count. */
  private Optional<TimeNumber> detectKind(Table evidence, Column column, Row row) {
    List<Object> sample = evidence.sample(column, SAMPLE);
    List<BigDecimal> numbers =
        sample.stream().map(cell -> number(Cells.text(cell))).filter(Objects::nonNull).toList();
    Map<TimeNumber, Integer> votes = new EnumMap<>(TimeNumber.class);
    numbers.stream()
        .map(TimeNumber::likely)
        .filter(Objects::nonNull)
        .forEach(kind -> votes.merge(kind, 1, Integer::sum));
    TimeNumber best =
        votes.entrySet().stream()
            .max(Map.Entry.comparingByValue())
            .map(Map.Entry::getKey)
            .orElse(null);
    double share = (double) votes.getOrDefault(best, 0) / numbers.size();
    // A row counter passes through the range of serial days, so local kinds need more votes.
    if (best != null && share >= (best.isLocal() ? 0.9 : 0.5)) {
      String words =
          switch (best) {
            case SERIAL -> "a spreadsheet's serial days";
            case COMPACT -> "dates without separators, year first";
            default -> best.name().toLowerCase(Locale.ROOT) + " since 1970";
          };
      notes.add(
          "The numbers in column %s were read as %s (--time-format says otherwise)."
              .formatted(column.name(), words));
      return Optional.of(best).filter(TimeNumber::isLocal);
    }
    if (2 * numbers.size() <= sample.size()) {
      return Optional.empty();
    }
    if (unitMatters
        || share > 0.5
        || numbers.stream().anyMatch(number -> number.abs().doubleValue() >= 1e8)) {
      throw new InputException(
          column.place(row)
              + ": the numbers from "
              + Cells.quote(column.cell(row))
              + " on do not show their unit of time; say --time-format seconds, millis, micros, nanos, serial or compact");
    }
    notes.add(
        "The numbers in column "
            + column.name()
            + " are too small to be dates. They order the rows, and were read as seconds (--time-format says otherwise).");
    return Optional.of(TimeNumber.SECONDS);
  }

  private long instant(LocalDateTime local, ZoneId zone, Column column, Row row) {
    return zones.instant(local.toInstant(ZoneOffset.UTC).toEpochMilli(), zone, column, row);
  }

  private static @Nullable BigDecimal number(String text) {
    return NUMBER.matcher(text).matches() ? new BigDecimal(text.replace(',', '.')) : null;
  }

  private static BadRow notATime(Column column, Row row) {
    return new BadRow(
        Reason.BAD_TIME,
        column,
        column.cell(row),
        "is not a time; write it as 2024-01-31T12:00:00Z, or give its form with --time-format");
  }

  /** It has no optional section, since the parser copies its fields for each. */
  private static DateTimeFormatter isoDateAndClock(String separator) {
    return new DateTimeFormatterBuilder()
        .appendValue(ChronoField.YEAR, 4)
        .appendPattern("-MM-dd" + separator + "HH:mm:ss")
        .appendFraction(ChronoField.NANO_OF_SECOND, 0, 9, true)
        .toFormatter(Locale.ROOT);
  }

  private static DateTimeFormatter pattern(String text) {
    try {
      if (!text.matches(".*(yy|uu).*")) {
        throw new IllegalArgumentException("a pattern needs a year");
      }
      return new DateTimeFormatterBuilder()
          .parseCaseInsensitive()
          .appendPattern(text)
          .parseDefaulting(ChronoField.ERA, 1)
          .toFormatter(Locale.ENGLISH)
          .withResolverStyle(ResolverStyle.STRICT);
    } catch (IllegalArgumentException e) {
      throw new InputException(
          "--time-format: "
              + Cells.quote(text)
              + " is not seconds, millis, micros, nanos, days, serial, compact or a pattern such as 'dd/MM/yyyy HH:mm'",
          e);
    }
  }
}
