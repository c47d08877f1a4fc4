package io.coverstream.backtest.file;

import com.github.luben.zstd.ZstdInputStream;
import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.apache.commons.compress.compressors.gzip.GzipCompressorInputStream;
import org.apache.commons.io.function.IOConsumer;

/** The decompressed bytes of a file or a pipe, which can be read any number of times. */
final class FileBytes implements Closeable {
  private static final int BUFFER = 64 * 1024;

  private final List<Path> copies = new ArrayList<>();
  private Path path;

  FileBytes(Path path) {
    this.path = path;
  }

  /** One pass over the bytes. */
  record Pass(InputStream in, FileChannel file) implements Closeable {
    double progress() {
      try {
        return (double) file.position() / Math.max(1, file.size());
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }

    @Override
    public void close() throws IOException {
      in.close();
    }
  }

  /** From now on reads a copy of the stream, since a pipe can be read only once. */
  void spool(InputStream in) throws IOException {
    spool(in::transferTo);
  }

  /** From now on reads what the writer writes. */
  void spool(IOConsumer<OutputStream> writer) throws IOException {
    Path copy = Files.createTempFile("coverstream-input", null);
    copy.toFile().deleteOnExit();
    copies.add(copy);
    try (OutputStream out = Files.newOutputStream(copy)) {
      writer.accept(out);
    }
    path = copy;
  }

  Pass open() throws IOException {
    FileChannel file = FileChannel.open(path);
    try {
      InputStream in = new BufferedInputStream(Channels.newInputStream(file), BUFFER);
      in.mark(BUFFER);
      String head = head(in, 10);
      in.reset();
      return new Pass(unpack(head, in), file);
    } catch (IOException e) {
      file.close();
      throw e;
    }
  }

  /** The first unpacked bytes, one to a character. */
  String head(int length) throws IOException {
    try (Pass bytes = open()) {
      return head(bytes.in, length);
    }
  }

  /** The unpacked bytes as a file, for the formats that seek. */
  Path unpacked() throws IOException {
    return unpacked(any -> true);
  }

  /** The same, as a copy if the file's own path is not usable. */
  Path unpacked(Predicate<Path> usable) throws IOException {
    try (Pass bytes = open()) {
      if (!(bytes.in instanceof BufferedInputStream) || !usable.test(path)) {
        spool(bytes.in);
      }
    }
    return path;
  }

  @Override
  public void close() throws IOException {
    for (Path copy : copies) {
      Files.deleteIfExists(copy);
    }
  }

  private static String head(InputStream in, int length) throws IOException {
    return new String(in.readNBytes(length), StandardCharsets.ISO_8859_1);
  }

  private static InputStream unpack(String head, InputStream in) throws IOException {
    if (head.startsWith("\u001f\u008b")) {
      return GzipCompressorInputStream.builder()
          .setInputStream(in)
          .setDecompressConcatenated(true)
          .get();
    }
    if (head.startsWith("(\u00b5/\u00fd")) {
      return new ZstdInputStream(in);
    }
    return head.matches("BZh[1-9]1AY&SY") ? new BZip2CompressorInputStream(in, true) : in;
  }
}
