package io.coverstream.wire.json;

import io.coverstream.wire.field.BadRecord;
import io.coverstream.wire.field.Text;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** Decodes a JSON string that holds escapes, or characters beyond ASCII. */
final class JsonText {
  private static final String ESCAPES = "\"\\/bfnrt";
  private static final String ESCAPED = "\"\\/\b\f\n\r\t";
  private static final int HEX_DIGITS = 4;

  private JsonText() {}

  /**
   * The text that the bytes between two quotes stand for, or null if it is not well formed.
   *
   * @param to the place of the closing quote, which no backslash escapes
   */
  static @Nullable String decode(byte[] bytes, int from, int to) {
    try {
      String spelled = Text.decode(bytes, from, to - from);
      StringBuilder text = new StringBuilder(spelled.length());
      for (int at = 0; at < spelled.length(); ) {
        char c = spelled.charAt(at++);
        if (c < ' ') {
          return null;
        } else if (c != '\\') {
          text.append(c);
        } else if (spelled.charAt(at++) == 'u') {
          text.append((char) HexFormat.fromHexDigits(spelled, at, at + HEX_DIGITS));
          at += HEX_DIGITS;
        } else {
          text.append(ESCAPED.charAt(ESCAPES.indexOf(spelled.charAt(at - 1))));
        }
      }
      String decoded = text.toString();
      return Text.isWellFormed(decoded) ? decoded : null;
    } catch (BadRecord | IllegalArgumentException | IndexOutOfBoundsException malformed) {
      return null;
    }
  }
}
