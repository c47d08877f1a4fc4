package io.coverstream.backtest.sort;

import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.stream.LongStream;
import org.apache.commons.compress.utils.BoundedSeekableByteChannelInputStream;

/**
 * Sorted runs, end to end in one temporary file. The system deletes the file when it is closed,
 * even by the death of the process.
 */
final class SpillFile<T> implements AutoCloseable {
  static final int BUFFER = 64 * 1024;

  private record Run(long start, long bytes, long items) {}

  private final Path directory;
  private final SpillCodec<T> codec;
  private final FileChannel file;
  private final List<Run> runs = new ArrayList<>();

  SpillFile(Path directory, SpillCodec<T> codec) {
    this.directory = directory;
    this.codec = codec;
    try {
      Path path = Files.createTempFile(directory, "coverstream-sort", null);
      file = FileChannel.open(path, READ, WRITE, DELETE_ON_CLOSE);
    } catch (IOException e) {
      throw failure(e);
    }
  }

  int runs() {
    return runs.size();
  }

  void append(Iterator<T> items) {
    try {
      long start = file.position();
      var out =
          new DataOutputStream(new BufferedOutputStream(Channels.newOutputStream(file), BUFFER));
      long count = 0;
      for (; items.hasNext(); count++) {
        codec.write(items.next(), out);
      }
      out.flush();
      runs.add(new Run(start, file.position() - start, count));
    } catch (IOException e) {
      throw failure(e);
    }
  }

  /** An iterator for each run from {@code from} up to, but without, {@code to}. */
  List<Iterator<T>> read(int from, int to) {
    return runs.subList(from, to).stream().map(this::read).toList();
  }

  private Iterator<T> read(Run run) {
    // This stream keeps its own position, so any number of readers can share the channel.
    var bytes = new BoundedSeekableByteChannelInputStream(run.start, run.bytes, file);
    var in = new DataInputStream(new BufferedInputStream(bytes, BUFFER));
    return LongStream.range(0, run.items).mapToObj(unused -> readItem(in)).iterator();
  }

  private T readItem(DataInputStream in) {
    try {
      return codec.read(in);
    } catch (IOException e) {
      throw failure(e);
    }
  }

  @Override
  public void close() {
    try {
      file.close();
    } catch (IOException e) {
      throw failure(e);
    }
  }

  private UncheckedIOException failure(IOException cause) {
    return new UncheckedIOException(
        "cannot sort in %s (%s); make room there, or name another directory with -Djava.io.tmpdir"
            .formatted(directory, cause),
        cause);
  }
}
