package io.coverstream.config;

/**
 * How long a request waits for its label, or a label for its request.
 *
 * @param grows whether that is only the least, as a + after the length says
 */
public record Wait(long millis, boolean grows) {
  static Wait parse(String text) {
    boolean grows = text.endsWith("+");
    String length = grows ? text.substring(0, text.length() - 1) : text;
    return new Wait(Parsers.durationOr("forever", "0").apply(length), grows);
  }

  /** What it may grow to, under this ceiling. */
  long longest(long ceiling) {
    return grows ? Math.max(millis, ceiling) : millis;
  }
}
