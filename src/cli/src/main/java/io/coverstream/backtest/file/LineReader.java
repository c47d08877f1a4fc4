package io.coverstream.backtest.file;

import io.coverstream.event.field.Origin;
import io.coverstream.mapping.cell.Row;
import java.io.Closeable;
import java.io.IOException;
import java.io.Reader;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads numbered lines that end in LF, CRLF or CR. Unlike {@code BufferedReader.readLine}, it never
 * holds more of a line than a row may have.
 */
final class LineReader implements Closeable {
  /** A line without its terminator. If it is too long, {@code text} is only its start. */
  record Line(long number, String text, boolean tooLong) {}

  private final FileBytes.Pass bytes;
  private final Reader in;
  private final char[] buffer = new char[8192];
  private final Deque<Line> unread = new ArrayDeque<>();
  private int position;
  private int filled;
  private long number;

  LineReader(FileBytes.Pass bytes, Reader in) {
    this.bytes = bytes;
    this.in = in;
  }

  /** Null at the end. */
  @Nullable Line next() throws IOException {
    if (!unread.isEmpty()) {
      return unread.pop();
    }
    // Files that were joined have a byte-order mark where each began.
    skip(TextFile.MARK);
    if (!hasMore()) {
      return null;
    }
    StringBuilder text = new StringBuilder();
    do {
      int from = position;
      while (position < filled && buffer[position] != '\n' && buffer[position] != '\r') {
        position++;
      }
      if (text.length() <= Row.MAX_BYTES) {
        text.append(new String(buffer, from, position - from));
      }
    } while (position == filled && hasMore());
    skip('\r');
    skip('\n');
    boolean tooLong = text.length() > Row.MAX_BYTES;
    return new Line(
        ++number, text.substring(0, tooLong ? Origin.MAX_CONTENT : text.length()), tooLong);
  }

  private void skip(char optional) throws IOException {
    if (hasMore() && buffer[position] == optional) {
      position++;
    }
  }

  private boolean hasMore() throws IOException {
    if (position == filled) {
      position = 0;
      filled = Math.max(0, in.read(buffer));
    }
    return position < filled;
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
