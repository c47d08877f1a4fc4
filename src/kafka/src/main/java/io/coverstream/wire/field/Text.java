package io.coverstream.wire.field;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.event.Reason;
import java.nio.ByteBuffer;

/** Strict Unicode. Replacing what is malformed would let two different ids become one. */
public final class Text {
  private Text() {}

  public static String decode(byte[] bytes, int from, int length) {
    String text = new String(bytes, from, length, UTF_8);
    // The replacement character stands either for itself or for bytes that are malformed.
    if (text.indexOf('\ufffd') >= 0
        && !UTF_8.encode(text).equals(ByteBuffer.wrap(bytes, from, length))) {
      throw new BadRecord(
          Reason.UNDECODABLE, "The record holds text that is not UTF-8; encode it as UTF-8.");
    }
    return text;
  }

  /** Whether the text has no half of a surrogate pair, which a JSON escape can produce. */
  public static boolean isWellFormed(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (Character.isSurrogate(text.charAt(i))) {
        return UTF_8.newEncoder().canEncode(text);
      }
    }
    return true;
  }

  /** At most {@code length} characters, well formed, ending in an ellipsis if any were dropped. */
  public static String cut(String text, int length) {
    String kept = text.length() <= length ? text : text.substring(0, length - 1) + "…";
    return new String(kept.getBytes(UTF_8), UTF_8);
  }
}
