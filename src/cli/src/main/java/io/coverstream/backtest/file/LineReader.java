package io.coverstream.backtest.file;

import io.coverstream.event.field.Origin;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.Row;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads numbered lines that end in LF, CRLF or CR. Each line is decoded on its own, so a file may
 * mix UTF-8 and Windows-1252.
 */
final class LineReader implements Closeable {
  private static final Charset WINDOWS_1252 = Charset.forName("windows-1252");

  /** A line without its terminator. If it is too long, {@code text} is only its start. */
  record Line(long number, String text, boolean tooLong) {}

  private final FileBytes.Pass bytes;
  private final Notes notes;
  private final byte[] buffer = new byte[Row.MAX_BYTES + 1];
  private final Deque<Line> unread = new ArrayDeque<>();
  private int start;
  private int end;
  private long number;
  private boolean afterCr;

  LineReader(FileBytes.Pass bytes, Notes notes) {
    this.bytes = bytes;
    this.notes = notes;
  }

  /** Null at the end. */
  @Nullable Line next() throws IOException {
    if (!unread.isEmpty()) {
      return unread.pop();
    }
    if (afterCr && (start < end || fill()) && buffer[start] == '\n') {
      start++;
    }
    int length = lineLength();
    if (length == 0 && start == end) {
      return null;
    }
    number++;
    boolean tooLong = length == buffer.length;
    String text =
        tooLong
            ? new String(buffer, start, Origin.MAX_CONTENT, StandardCharsets.UTF_8)
            : decode(length);
    while (length == buffer.length) {
      start = end;
      length = lineLength();
    }
    start += length;
    afterCr = start < end && buffer[start++] == '\r';
    return new Line(number, text.startsWith("\ufeff") ? text.substring(1) : text, tooLong);
  }

  /** Makes these the next lines again. */
  void unread(List<Line> lines) {
    for (int i = lines.size() - 1; i >= 0; i--) {
      unread.push(lines.get(i));
    }
  }

  double progress() {
    return bytes.progress();
  }

  @Override
  public void close() throws IOException {
    bytes.close();
  }

  /** The bytes up to the end of the line, of the file, or of a full buffer. */
  private int lineLength() throws IOException {
    int length = 0;
    do {
      for (int at = start + length; at < end; at++) {
        if (buffer[at] == '\n' || buffer[at] == '\r') {
          return at - start;
        }
      }
      length = end - start;
    } while (length < buffer.length && fill());
    return length;
  }

  private boolean fill() throws IOException {
    System.arraycopy(buffer, start, buffer, 0, end - start);
    end -= start;
    start = 0;
    int count = bytes.in().readNBytes(buffer, end, Math.min(64 * 1024, buffer.length - end));
    end += count;
    return count > 0;
  }

  private String decode(int length) {
    String text = new String(buffer, start, length, StandardCharsets.UTF_8);
    if (text.indexOf('\ufffd') < 0) {
      return text;
    }
    try {
      return StandardCharsets.UTF_8
          .newDecoder()
          .decode(ByteBuffer.wrap(buffer, start, length))
          .toString();
    } catch (CharacterCodingException e) {
      notes.count(
          "Lines that are not UTF-8 and were read as Windows-1252 (--encoding names another)",
          number);
      return new String(buffer, start, length, WINDOWS_1252);
    }
  }
}
