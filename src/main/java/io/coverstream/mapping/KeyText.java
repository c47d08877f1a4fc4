package io.coverstream.mapping;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Spells a part of a label key in one way, since its two sides may come from different programs and
 * formats.
 */
final class KeyText {
  private static final Pattern WHOLE_NUMBER = Pattern.compile("(-?\\d+)\\.0+");
  private static final Pattern TIME =
      Pattern.compile(
          "(\\d{4}-\\d\\d-\\d\\d)[T ](\\d\\d:\\d\\d)(:\\d\\d)?(?:\\.0+)?(?:Z| UTC|\\+00(?::?00)?)?");

  private KeyText() {}

  /**
   * 7.0 becomes 7, a time in UTC or without a zone becomes 2026-03-01T06:00:00, and a midnight its
   * date.
   */
  static String of(String part) {
    Matcher number = WHOLE_NUMBER.matcher(part);
    if (number.matches()) {
      return number.group(1);
    }
    Matcher time = TIME.matcher(part);
    if (!time.matches()) {
      return part;
    }
    String clock = time.group(2) + (time.group(3) == null ? ":00" : time.group(3));
    return clock.equals("00:00:00") ? time.group(1) : time.group(1) + "T" + clock;
  }
}
