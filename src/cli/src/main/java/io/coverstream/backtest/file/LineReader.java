package io.coverstream.backtest.file;

import io.coverstream.event.field.Origin;
import io.coverstream.mapping.cell.Row;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.apache.commons.io.input.UnsynchronizedBufferedReader;
import org.jspecify.annotations.Nullable;

/**
 * Reads numbered lines that end in LF, CRLF or CR. Unlike {@code BufferedReader.readLine}, it never
 * holds more of a line than a row may have.
 */
final class LineReader implements Closeable {
  /** A line without its terminator. If it is too long, {@code text} is only its start. */
  record Line(long number, String text, boolean tooLong) {}

  private final FileBytes.Pass bytes;
  private final UnsynchronizedBufferedReader in;
  private final Deque<Line> unread = new ArrayDeque<>();
  private long number;

  LineReader(FileBytes.Pass bytes, UnsynchronizedBufferedReader in) {
    this.bytes = bytes;
    this.in = in;
  }

  /** Null at the end. */
  @Nullable Line next() throws IOException {
    if (!unread.isEmpty()) {
      return unread.pop();
    }
    // Files that were joined have a byte-order mark where each began.
    TextFile.skipMark(in);
    int c = in.read();
    if (c < 0) {
      return null;
    }
    StringBuilder text = new StringBuilder();
    for (; c >= 0 && c != '\n' && c != '\r'; c = in.read()) {
      if (text.length() <= Row.MAX_BYTES) {
        text.append((char) c);
      }
    }
    if (c == '\r' && in.peek() == '\n') {
      in.read();
    }
    boolean tooLong = text.length() > Row.MAX_BYTES;
    return new Line(
        ++number, text.substring(0, tooLong ? Origin.MAX_CONTENT : text.length()), tooLong);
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
    in.close();
  }
}
