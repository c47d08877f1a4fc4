package io.coverstream.mapping.cell;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.DateTimeException;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.format.ResolverStyle;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The ways in which a number can be a time. */
enum TimeNumber {
  SECONDS(3),
  MILLIS(0),
  MICROS(-3),
  NANOS(-6),
  /** Days since 1970, as change feeds write a date. Never detected. */
  DAYS(0),
  /** Days since 1899-12-30, as spreadsheets count. */
  SERIAL(0),
  /** yyyyMM, yyyyMMdd and so on to yyyyMMddHHmmss. */
  COMPACT(0);

  /** The number is no time of this kind. */
  static final long NONE = Long.MIN_VALUE;

  private static final int SERIAL_OF_1970 = 25_569;
  private static final int SERIAL_OF_2100 = 73_051;

  /** From 1973 to 2103, a span within which the size of a number shows its unit. */
  private static final double FIRST_MILLIS = 1e11;

  private static final double LAST_MILLIS = 4.2e12;

  private static final List<TimeNumber> UNITS = List.of(SECONDS, MILLIS, MICROS, NANOS);

  private static final DateTimeFormatter COMPACT_FORM =
      DateTimeFormatter.ofPattern("uuuuMMddHHmmss").withResolverStyle(ResolverStyle.STRICT);

  private final int digitsToMillis;

  TimeNumber(int digitsToMillis) {
    this.digitsToMillis = digitsToMillis;
  }

  /** The kind under which the number is a plausible date, if any. */
  static @Nullable TimeNumber likely(BigDecimal number) {
    if (compact(number) != NONE) {
      return COMPACT;
    }
    double size = number.doubleValue();
    return size >= SERIAL_OF_1970 && size < SERIAL_OF_2100 ? SERIAL : epochUnit(number);
  }

  /** As {@link #likely}, with no other number to go by. Ten digits are then seconds, not hours. */
  static @Nullable TimeNumber alone(BigDecimal number) {
    TimeNumber unit = epochUnit(number);
    return unit == SECONDS || (unit != null && number.doubleValue() >= 1e12)
        ? unit
        : likely(number);
  }

  static @Nullable TimeNumber epochUnit(BigDecimal number) {
    double size = number.doubleValue();
    for (TimeNumber unit : UNITS) {
      double millis = size * Math.pow(10, unit.digitsToMillis);
      if (millis >= FIRST_MILLIS && millis <= LAST_MILLIS) {
        return unit;
      }
    }
    return null;
  }

  /** Whether the number is a local time, which needs a zone. */
  boolean isLocal() {
    return this == DAYS || this == SERIAL || this == COMPACT;
  }

  long millis(BigDecimal number) {
    if (this == COMPACT) {
      return compact(number);
    }
    if (this == SERIAL || this == DAYS) {
      // Exports keep 5 to 10 decimals of a day, so anything finer than a second is noise.
      double seconds = (number.doubleValue() - (this == SERIAL ? SERIAL_OF_1970 : 0)) * 86_400;
      return Math.abs(seconds) < 1e12 ? 1000 * Math.round(seconds) : NONE;
    }
    BigDecimal millis = number.scaleByPowerOfTen(digitsToMillis);
    return Math.abs(millis.doubleValue()) < 1e15
        ? millis.setScale(0, RoundingMode.FLOOR).longValue()
        : NONE;
  }

  private static long compact(BigDecimal number) {
    String digits = number.stripTrailingZeros().toPlainString();
    if (!digits.matches("(19|20)(\\d\\d){2,6}")) {
      return NONE;
    }
    String full = digits + "00000101000000".substring(digits.length());

    try {
      return LocalDateTime.parse(full, COMPACT_FORM).toInstant(ZoneOffset.UTC).toEpochMilli();
    } catch (DateTimeException e) {
      return NONE;
    }
  }
}
