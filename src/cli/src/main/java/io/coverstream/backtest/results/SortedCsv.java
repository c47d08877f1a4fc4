package io.coverstream.backtest.results;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.backtest.sort.ExternalSorter;
import io.coverstream.backtest.sort.KeyedBytes;
import io.coverstream.backtest.sort.SortKey;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A CSV file whose rows come in any order, from any thread, and in any number. */
final class SortedCsv implements AutoCloseable {
  private final List<String> header;
  private final ExternalSorter<KeyedBytes> sorter;

  SortedCsv(List<String> header, long memoryBytes) {
    this.header = header;
    sorter = new ExternalSorter<>(KeyedBytes::compareTo, KeyedBytes.CODEC, memoryBytes);
  }

  /** Adds rows that stay together. */
  void add(SortKey key, List<? extends List<? extends @Nullable Object>> rows) {
    StringBuilder text = new StringBuilder(256);
    for (List<? extends @Nullable Object> row : rows) {
      CsvRow.append(text, row);
    }
    byte[] bytes = text.toString().getBytes(UTF_8);
    KeyedBytes line = key.with(bytes, bytes.length);
    synchronized (this) {
      sorter.add(line);
    }
  }

  synchronized void writeTo(OutputStream out) throws IOException {
    out.write((String.join(",", header) + "\n").getBytes(UTF_8));
    sorter.finish();
    for (KeyedBytes line : sorter) {
      out.write(line.content());
    }
  }

  @Override
  public synchronized void close() {
    sorter.close();
  }
}
