package io.coverstream.backtest.file;

import io.coverstream.mapping.Nested;
import io.coverstream.mapping.cell.Cells;
import java.time.LocalDateTime;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Pandas stores a period in Parquet as its number since 1970, and its length only in its own
 * metadata.
 */
final class PandasPeriods {
  private static final Pattern TYPE =
      Pattern.compile("period\\[\\d*([A-Za-z]+?)E?(?:-([A-Z]{3}))?]");
  private static final LocalDateTime EPOCH = LocalDateTime.of(1970, 1, 1, 0, 0);
  private static final List<String> MONTHS =
      List.of("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC");
  private static final List<String> DAYS = List.of("SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT");

  private PandasPeriods() {}

  /** For each column of periods, the function from a period's number to its start. */
  static Map<String, LongFunction<LocalDateTime>> of(@Nullable String metadata) {
    Map<String, LongFunction<LocalDateTime>> starts = new HashMap<>();
    if (Nested.get(metadata, List.of("columns"), 0) instanceof List<?> columns) {
      for (Object column : columns) {
        Matcher type = TYPE.matcher(Cells.text(Nested.get(column, List.of("numpy_type"), 0)));
        if (type.matches()) {
          starts.put(
              Cells.text(Nested.get(column, List.of("field_name"), 0)),
              start(type.group(1), type.group(2)));
        }
      }
    }
    return starts;
  }

  /** {@code end} is the month in which a year ends, or the day on which a week does. */
  private static LongFunction<LocalDateTime> start(String unit, @Nullable String end) {
    int monthsEarly = end == null ? 0 : 11 - MONTHS.indexOf(end);
    return switch (unit) {
      case "Y", "A" -> n -> EPOCH.plusMonths(12 * n - monthsEarly);
      case "Q" -> n -> EPOCH.plusMonths(3 * n - monthsEarly);
      case "M" -> EPOCH::plusMonths;
      // 1970 began on a Thursday, in week 1.
      case "W" -> n -> EPOCH.plusDays(7 * n - 10 + (end == null ? 0 : DAYS.indexOf(end)));
      case "B" -> n -> EPOCH.plusDays(Math.floorDiv(n + 3, 5) * 7 + Math.floorMod(n + 3, 5) - 3);
      case "D" -> EPOCH::plusDays;
      case "h", "H" -> EPOCH::plusHours;
      case "min", "T" -> EPOCH::plusMinutes;
      case "s", "S" -> EPOCH::plusSeconds;
      case "ms", "L" -> n -> EPOCH.plus(n, ChronoUnit.MILLIS);
      case "us", "U" -> n -> EPOCH.plus(n, ChronoUnit.MICROS);
      default -> EPOCH::plusNanos;
    };
  }
}
