package io.coverstream.mapping.cell;

import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.text.Normalizer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Conversions of a cell to text, and the spellings of a missing value, for all formats. */
public final class Cells {
  /** What R, pandas, SQL, Hive and spreadsheets write for no value. */
  private static final Set<String> MISSING =
      Set.of(
          "", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "-nan", "nat", "null", "(null)",
          "none", "nil", "missing", "\\n", "-", "--", "–", "—", "?", ".");

  private static final int QUOTED_LENGTH = 60;
  private static final Pattern PUNCTUATION = Pattern.compile("[^\\p{L}\\p{N}]+");

  private Cells() {}

  /** Whether a number or a time is missing. Do not use it for names, where NA is North America. */
  public static boolean isMissing(@Nullable Object cell) {
    if (cell instanceof String text) {
      return text.isEmpty()
          || (!Character.isDigit(text.charAt(text.length() - 1))
              && text.length() < 8
              && MISSING.contains(text.toLowerCase(Locale.ROOT)));
    }
    return cell == null || (cell instanceof Double number && number.isNaN());
  }

  public static String text(@Nullable Object cell) {
    if (cell instanceof Double number) {
      return Double.isFinite(number) ? plain(number) : number.isNaN() ? "" : number.toString();
    }
    return cell == null
        ? ""
        : cell instanceof BigDecimal exact ? exact.toPlainString() : cell.toString();
  }

  /** A finite number without an exponent or a needless ".0". */
  public static String plain(double number) {
    return BigDecimal.valueOf(number).stripTrailingZeros().toPlainString();
  }

  public static boolean isNested(@Nullable Object cell) {
    return cell instanceof List || cell instanceof Map;
  }

  /** A part of an id. Without escapes, a/b with c would be the same id as a with b/c. */
  public static String escapeSlashes(String text) {
    return text.replace("\\", "\\\\").replace("/", "\\/");
  }

  /** A value for a message. */
  public static String quote(@Nullable Object cell) {
    String text = cell == null ? "" : cell.toString();
    String start = text.length() > QUOTED_LENGTH ? text.substring(0, QUOTED_LENGTH) + "..." : text;
    return "'" + start.replaceAll("\\p{Cntrl}", " ") + "'";
  }

  /** A column's name without case, spaces and punctuation: "Label Time" is "label_time". */
  public static String key(String name) {
    char[] key = new char[name.length()];
    int length = 0;
    for (int i = 0; i < key.length; i++) {
      char c = name.charAt(i);
      if (c >= 128) {
        String lower = Normalizer.normalize(name, Normalizer.Form.NFKC).toLowerCase(Locale.ROOT);
        return PUNCTUATION.matcher(lower).replaceAll("");
      } else if (Character.isLetterOrDigit(c)) {
        key[length++] = Character.toLowerCase(c);
      }
    }
    return new String(key, 0, length);
  }

  private static boolean isPadding(char c) {
    return c == ' ' || c == '\t' || c == '\u00a0' || c == '\u3000' || c == '\ufeff';
  }

  /** A text without its padding. */
  public static String strip(String text) {
    int from = 0;
    int to = text.length();
    while (from < to && isPadding(text.charAt(from))) {
      from++;
    }
    while (from < to && isPadding(text.charAt(to - 1))) {
      to--;
    }
    return text.substring(from, to);
  }

  /** Bytes as text if they are UTF-8, and else in hexadecimal, so that distinct ids stay so. */
  public static String binary(byte[] bytes) {
    String text = new String(bytes, StandardCharsets.UTF_8);
    boolean valid =
        text.indexOf('\ufffd') < 0 || Arrays.equals(bytes, text.getBytes(StandardCharsets.UTF_8));
    return valid ? strip(text) : HexFormat.of().formatHex(bytes);
  }

  /** A 32-bit number as the decimal that it prints as, which is what a CSV export would hold. */
  public static Double widen(float number) {
    return Double.valueOf(Float.toString(number));
  }
}
