package io.coverstream.mapping;

import io.coverstream.config.Durations;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.temporal.ChronoUnit;

/**
 * How far ahead a forecast looks.
 *
 * @param text as a group's name has it: 36h, 7d or 3mo
 * @param size as bins count it, in days or months
 */
public record Horizon(String text, double size) {
  /** The path by which {@code map.group-by} asks for it. */
  public static final String NAME = "horizon";

  private static final long SECOND = 1000;
  private static final long MINUTE = 60 * SECOND;
  private static final long HOUR = 60 * MINUTE;
  private static final long DAY = 24 * HOUR;

  /** A day on which the clocks change still counts as one. */
  static Horizon of(long from, long to, ZoneId zone, boolean inMonths) {
    LocalDateTime start = local(from, zone);
    LocalDateTime end = local(to, zone);
    if (inMonths) {
      long months = ChronoUnit.MONTHS.between(YearMonth.from(start), YearMonth.from(end));
      return new Horizon(months + "mo", (double) months);
    }
    long millis =
        start.toLocalTime().equals(end.toLocalTime())
            ? Duration.between(start, end).toMillis()
            : to - from;
    // A live request comes at any instant, and would otherwise have a group to itself.
    long unit =
        Math.abs(millis) > 3 * DAY
            ? DAY
            : Math.abs(millis) > 3 * HOUR ? HOUR : Math.abs(millis) > MINUTE ? MINUTE : SECOND;
    millis = -Math.floorDiv(-millis, unit) * unit;
    String text =
        millis == 0
            ? "0"
            : (millis < 0 ? "-" : "") + Durations.format(Duration.ofMillis(Math.abs(millis)));
    return new Horizon(text, (double) millis / DAY);
  }

  /** Whether both times are on the same day of their months, or each on its month's last. */
  public static boolean isWholeMonths(long from, long to, ZoneId zone) {
    LocalDateTime start = local(from, zone);
    LocalDateTime end = local(to, zone);
    return start.toLocalTime().equals(end.toLocalTime())
        && (start.getDayOfMonth() == end.getDayOfMonth()
            || (start.plusDays(1).getDayOfMonth() == 1 && end.plusDays(1).getDayOfMonth() == 1));
  }

  private static LocalDateTime local(long millis, ZoneId zone) {
    return LocalDateTime.ofInstant(Instant.ofEpochMilli(millis), zone);
  }
}
