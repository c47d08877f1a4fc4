package io.coverstream.mapping.cell;

import com.fasterxml.jackson.core.io.NumberInput;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Parses one number in any usual spelling. NaN stands for a text that is not a number. */
public final class NumberText {
  private static final int MAX_LENGTH = 400;
  private static final Pattern PLAIN = Pattern.compile("-?+(?:\\d++\\.?+\\d*+|\\.\\d++)");

  private static final Pattern WITH_POINT = form("\\.", ",");
  private static final Pattern WITH_COMMA = form(",", "\\.");
  private static final Pattern CURRENCY =
      Pattern.compile("^([-+(]?) ?\\p{Sc} ?| ?\\p{Sc}(?=[-)]?$)");
  private static final Pattern GROUPING = Pattern.compile("[., '’]");

  private NumberText() {}

  /** Whether the text is a sign, digits and at most one point, as nearly all numbers are. */
  public static boolean isPlain(String text) {
    return text.length() < MAX_LENGTH && PLAIN.matcher(text).matches();
  }

  /** Whether the point of a plain number could be one between thousands, as in 1.234. */
  static boolean couldBeThousands(String plain) {
    int first = plain.startsWith("-") ? 1 : 0;
    int point = plain.length() - 4;
    return point > first
        && point <= first + 3
        && plain.charAt(point) == '.'
        && plain.charAt(first) != '0';
  }

  /** The value, if the file has this decimal mark. */
  static double read(String text, DecimalMark mark) {
    if (text.length() > MAX_LENGTH) {
      return Double.NaN;
    }
    String bare = CURRENCY.matcher(ascii(text)).replaceFirst("$1");
    if (bare.startsWith("(") && bare.endsWith(")")) {
      bare = "-" + bare.substring(1, bare.length() - 1);
    } else if (bare.endsWith("-")) {
      bare = "-" + bare.substring(0, bare.length() - 1);
    }
    Matcher parts = (mark == DecimalMark.POINT ? WITH_POINT : WITH_COMMA).matcher(bare);
    if (!parts.matches()) {
      return Double.NaN;
    }
    int exponent = parts.group("exponent") == null ? 0 : Integer.parseInt(parts.group("exponent"));
    return NumberInput.parseDouble(
        parts.group("sign")
            + "0"
            + GROUPING.matcher(parts.group("whole")).replaceAll("")
            + "."
            + Objects.toString(parts.group("fraction"), "")
            + "0e"
            + (parts.group("percent") == null ? exponent : exponent - 2),
        true);
  }

  /** Whole parts come ungrouped, in threes, or in the Indian twos before a last three. */
  private static Pattern form(String decimal, String thousands) {
    return Pattern.compile(
        "(?<sign>[-+]?)(?="
            + decimal
            + "?\\d)"
            + "(?<whole>\\d*|[1-9]\\d{0,2}(?<by>["
            + thousands
            + " '’])\\d{3}(?:\\k<by>\\d{3})*|[1-9]\\d?(?:"
            + thousands
            + "\\d\\d)+"
            + thousands
            + "\\d{3})"
            + "(?:"
            + decimal
            + "(?<fraction>\\d*))?"
            + "(?:[eE](?<exponent>[-+]?\\d{1,4}))?(?<percent> ?%)?");
  }

  /** Replaces typographic minus signs and spaces, and full-width characters. */
  static String ascii(String text) {
    char[] chars = text.toCharArray();
    for (int i = 0; i < chars.length; i++) {
      char c = chars[i];
      if (c == '\u2212' || c == '\u2013') {
        chars[i] = '-';
      } else if (c >= '\uff01' && c <= '\uff5e') {
        chars[i] = (char) (c - '\uff01' + '!');
      } else if (c > 127 && Character.isSpaceChar(c)) {
        chars[i] = ' ';
      }
    }
    return new String(chars);
  }
}
