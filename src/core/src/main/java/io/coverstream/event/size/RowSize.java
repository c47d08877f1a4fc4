package io.coverstream.event.size;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.event.Request;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Reply;
import java.util.List;

/** Upper bounds on what a row takes of its topic's {@code max.message.bytes}. */
public final class RowSize {
  /** Kafka's framing of a batch of one record. */
  private static final int FRAMING = 96;

  /** The fields that a prediction has once. */
  private static final int FIXED = 250;

  /** An answer without classes, in JSON, which is the longest format. */
  private static final int ANSWER = 280;

  private static final int NUMBER = 24;
  private static final int QUOTES_AND_COMMA = 3;
  private static final int HEADER_LENGTHS = 8;

  /** A character of a name takes up to 6 bytes in the value, and 3 in the key. */
  private static final int NAME_CHARACTER = 9;

  private RowSize() {}

  /**
   * The request's prediction, in any format and whatever its thresholds. This is known before the
   * request changes anything, so the request can still be rejected.
   */
  public static long ofPrediction(Request request, int levels, boolean perClass) {
    long answer = ANSWER;
    if (request.forecast() instanceof Forecast.Classes classes) {
      for (Forecast.ClassProbability each : classes.classes()) {
        long name = jsonBytes(each.name()) + QUOTES_AND_COMMA;
        answer += perClass ? 2 * name + 1 + NUMBER : name;
      }
    }
    int names =
        request.key().tenant().length() + request.key().model().length() + request.id().length();
    return of(FIXED + (long) NAME_CHARACTER * names + levels * answer, request.reply().headers());
  }

  /** A row with these headers, whose key and value have so many bytes together. */
  public static long of(long keyAndValue, List<Reply.Header> headers) {
    long bytes = FRAMING + keyAndValue;
    for (Reply.Header header : headers) {
      byte[] value = header.value();
      bytes += (long) HEADER_LENGTHS + header.key().getBytes(UTF_8).length;
      bytes += value == null ? 0 : value.length;
    }
    // Compression makes a row that does not compress a little larger.
    return bytes + bytes / 128;
  }

  /** JSON spells each half of a surrogate pair as an escape. Names hold no control characters. */
  private static long jsonBytes(String name) {
    long bytes = 0;
    for (int i = 0; i < name.length(); i++) {
      char c = name.charAt(i);
      bytes += c == '"' || c == '\\' ? 2 : c < 0x80 ? 1 : Character.isSurrogate(c) ? 6 : 3;
    }
    return bytes;
  }
}
