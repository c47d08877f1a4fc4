package io.coverstream.config;

import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Lengths of time as people write them: {@code 500ms}, {@code 90s}, {@code 1.5h}, {@code 35 days},
 * {@code PT2H}.
 */
public final class Durations {
  /** Longer than any use, and short enough that adding it to a time cannot overflow. */
  public static final Duration LONGEST = Duration.ofDays(1_000_000);

  private static final Pattern FORM = Pattern.compile("(\\d{1,15}(?:\\.\\d{1,9})?)\\s*([a-z]*)");

  private Durations() {}

  /**
   * Reads a length of time, or throws an {@link IllegalArgumentException} that says how to write
   * one.
   */
  public static Duration parse(String text) {
    String plain = text.strip().toLowerCase(Locale.ROOT);
    double millis = plain.startsWith("p") ? isoMillis(plain) : plainMillis(plain);
    if (!(millis >= 0 && millis <= LONGEST.toMillis())) {
      throw new IllegalArgumentException(
          "'"
              + text
              + "' is not a length of time; write a number and a unit (ms, s, m, h, d, w), such as 2h");
    }
    return Duration.ofMillis(Math.round(millis));
  }

  /** The shortest exact text that {@link #parse} reads back. */
  public static String format(Duration duration) {
    long millis = duration.toMillis();
    for (String unit : List.of("d", "h", "m", "s")) {
      long size = (long) unitMillis(unit);
      if (millis >= size && millis % size == 0) {
        return millis / size + unit;
      }
    }
    return millis + "ms";
  }

  /** The fewest whole days that are as long, such as {@code 62d}. */
  public static String wholeDays(long millis) {
    return Math.min(-Math.floorDiv(-millis, Duration.ofDays(1).toMillis()), LONGEST.toDays()) + "d";
  }

  private static double plainMillis(String text) {
    Matcher form = FORM.matcher(text);
    if (!form.matches()) {
      return Double.NaN;
    }
    double number = Double.parseDouble(form.group(1));
    return number == 0 && form.group(2).isEmpty() ? 0 : number * unitMillis(form.group(2));
  }

  private static double isoMillis(String text) {
    try {
      return (double) Duration.parse(text).toMillis();
    } catch (java.time.format.DateTimeParseException | ArithmeticException e) {
      return Double.NaN;
    }
  }

  private static double unitMillis(String unit) {
    return switch (unit) {
      case "ms", "milli", "millis", "millisecond", "milliseconds" -> 1;
      case "s", "sec", "secs", "second", "seconds" -> 1e3;
      case "m", "min", "mins", "minute", "minutes" -> 6e4;
      case "h", "hour", "hours" -> 3.6e6;
      case "d", "day", "days" -> 8.64e7;
      case "w", "week", "weeks" -> 7 * 8.64e7;
      default -> Double.NaN;
    };
  }
}
