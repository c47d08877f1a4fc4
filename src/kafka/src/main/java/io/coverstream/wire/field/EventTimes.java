package io.coverstream.wire.field;

import io.coverstream.event.Reason;
import java.time.DateTimeException;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.ResolverStyle;
import java.time.temporal.ChronoField;
import java.util.Locale;
import java.util.regex.Pattern;

/** The ways in which an event may give its time. */
final class EventTimes {
  /** As milliseconds this is in 1973, as seconds in 5138, so no real time is ambiguous. */
  private static final long SMALLEST_MILLIS = 100_000_000_000L;

  private static final int DATE_LENGTH = "2000-01-01".length();
  private static final Pattern DIGITS = Pattern.compile("-?[0-9]{1,18}");
  private static final DateTimeFormatter ISO =
      new DateTimeFormatterBuilder()
          .parseCaseInsensitive()
          .append(DateTimeFormatter.ISO_LOCAL_DATE)
          .optionalStart()
          .appendLiteral('T')
          .append(DateTimeFormatter.ISO_LOCAL_TIME)
          .appendPattern("[XXX][XX][X]")
          .optionalEnd()
          .parseDefaulting(ChronoField.HOUR_OF_DAY, 0)
          .parseDefaulting(ChronoField.OFFSET_SECONDS, ZoneOffset.UTC.getTotalSeconds())
          .toFormatter(Locale.ROOT)
          .withResolverStyle(ResolverStyle.STRICT);

  private EventTimes() {}

  static long ofNumber(long millis) {
    if (-SMALLEST_MILLIS < millis && millis < SMALLEST_MILLIS) {
      throw new BadRecord(
          Reason.BAD_TIME,
          "time is " + millis + ", which looks like seconds; send epoch milliseconds.");
    }
    return millis;
  }

  static long ofText(String text) {
    if (DIGITS.matcher(text).matches()) {
      return ofNumber(Long.parseLong(text));
    }
    // SQL and Python's str() put a space where ISO 8601 has the T.
    String iso = text.indexOf(' ') == DATE_LENGTH ? text.replaceFirst(" ", "T") : text;
    try {
      return OffsetDateTime.parse(iso, ISO).toInstant().toEpochMilli();
    } catch (DateTimeException | ArithmeticException e) {
      throw unreadable('"' + text + '"');
    }
  }

  static BadRecord unreadable(String value) {
    return new BadRecord(
        Reason.BAD_TIME,
        "time is "
            + BadRecord.excerpt(value)
            + "; send epoch milliseconds or ISO 8601, such as 2026-03-01T12:00:00Z.");
  }
}
