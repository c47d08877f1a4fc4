package io.coverstream.backtest.results;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.backtest.sort.ExternalSorter;
import io.coverstream.backtest.sort.SpillCodec;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A CSV file whose rows come in any order, from any thread, and in any number. */
final class SortedCsv implements AutoCloseable {
  private final List<String> header;
  private final ExternalSorter<Line> sorter;

  /** The key and then the text, so that rows with equal keys have a fixed order too. */
  @SuppressWarnings("ArrayRecordComponent") // Compared by the sorter's order alone.
  private record Line(byte[] bytes, int keyLength) {}

  SortedCsv(List<String> header, long memoryBytes) {
    this.header = header;
    sorter =
        new ExternalSorter<>(
            (a, b) -> Arrays.compareUnsigned(a.bytes, b.bytes), new LineCodec(), memoryBytes);
  }

  /** Adds rows that stay together. */
  void add(SortKey key, List<? extends List<? extends @Nullable Object>> rows) {
    StringBuilder text = new StringBuilder(256);
    for (List<? extends @Nullable Object> row : rows) {
      CsvRow.append(text, row);
    }
    Line line = new Line(key.followedBy(text.toString().getBytes(UTF_8)), key.length());
    synchronized (this) {
      sorter.add(line);
    }
  }

  synchronized void writeTo(OutputStream out) throws IOException {
    out.write((String.join(",", header) + "\n").getBytes(UTF_8));
    sorter.finish();
    for (Line line : sorter) {
      out.write(line.bytes, line.keyLength, line.bytes.length - line.keyLength);
    }
  }

  @Override
  public synchronized void close() {
    sorter.close();
  }

  private static final class LineCodec implements SpillCodec<Line> {
    private static final int OBJECT_BYTES = 48;

    @Override
    public void write(Line line, DataOutput out) throws IOException {
      out.writeLong((long) line.bytes.length << Integer.SIZE | line.keyLength);
      out.write(line.bytes);
    }

    @Override
    public Line read(DataInput in) throws IOException {
      long lengths = in.readLong();
      byte[] bytes = new byte[(int) (lengths >>> Integer.SIZE)];
      in.readFully(bytes);
      return new Line(bytes, (int) lengths);
    }

    @Override
    public long heapBytes(Line line) {
      return (long) line.bytes.length + OBJECT_BYTES;
    }
  }
}
