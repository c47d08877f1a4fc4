package io.coverstream.wire.field;

import java.time.LocalDate;
import java.time.Month;
import java.time.Year;

/** The fast path for 2024-01-31T12:00:00.250, with a space or a T, up to its zone. */
public final class IsoTime {
  /** Returned for a text that this path cannot read, and that may still be a time. */
  public static final long OTHER = Long.MIN_VALUE;

  private static final String FORM = "0000-00-00T00:00:00";

  private IsoTime() {}

  /** Where the zone starts, or -1 if the text has another form. */
  public static int end(String text) {
    if (text.length() < FORM.length()) {
      return -1;
    }
    int at = 0;
    for (; at < FORM.length(); at++) {
      char wanted = FORM.charAt(at);
      char c = text.charAt(at);
      if (wanted == '0' ? !isDigit(c) : c != wanted && !(wanted == 'T' && c == ' ')) {
        return -1;
      }
    }
    if (at < text.length() && text.charAt(at) == '.') {
      do {
        at++;
      } while (at < text.length() && isDigit(text.charAt(at)));
    }
    return at;
  }

  /** The text up to its {@link #end}, as epoch milliseconds if it were UTC. */
  public static long localMillis(String text, int end) {
    int year = 100 * two(text, 0) + two(text, 2);
    int month = two(text, 5);
    int day = two(text, 8);
    int hour = two(text, 11);
    int minute = two(text, 14);
    int second = two(text, 17);
    if (month < 1
        || month > 12
        || day < 1
        || day > Month.of(month).length(Year.isLeap(year))
        || hour > 23
        || minute > 59
        || second > 59) {
      return OTHER;
    }
    long millis =
        ((LocalDate.of(year, month, day).toEpochDay() * 24 + hour) * 60 + minute) * 60 + second;
    for (int at = FORM.length() + 1; at < FORM.length() + 4; at++) {
      millis = 10 * millis + (at < end ? text.charAt(at) - '0' : 0);
    }
    return millis;
  }

  private static int two(String text, int at) {
    return 10 * (text.charAt(at) - '0') + text.charAt(at + 1) - '0';
  }

  private static boolean isDigit(char c) {
    return c >= '0' && c <= '9';
  }
}
