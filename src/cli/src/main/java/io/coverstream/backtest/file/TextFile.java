package io.coverstream.backtest.file;

import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.Notes;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import org.apache.commons.io.input.ReaderInputStream;
import org.jspecify.annotations.Nullable;

/**
 * A file that holds text.
 *
 * @param charset null for UTF-8 with Windows-1252 in the lines that are not UTF-8
 */
record TextFile(FileBytes content, @Nullable Charset charset) {
  private static final int HEAD = 4096;

  static TextFile of(FileBytes content, @Nullable Charset stated, Notes notes) throws IOException {
    if (stated != null) {
      return new TextFile(content, stated);
    }
    String head = content.head(HEAD);
    Charset wide = wideCharset(head);
    if (wide != null) {
      notes.add("The text is " + wide + ".");
    } else if (head.chars().filter(c -> c < '\t' || (c > '\r' && c < 0x1a)).count()
        > 2 + head.length() / 20) {
      throw new InputException(
          "this is not text, Avro or Parquet; export it as CSV, or name its encoding with --encoding");
    }
    return new TextFile(content, wide);
  }

  /** The text as UTF-8, or as it is where the charset is not known. */
  FileBytes.Pass open() throws IOException {
    FileBytes.Pass bytes = content.open();
    if (charset == null) {
      return bytes;
    }
    InputStream utf8 =
        ReaderInputStream.builder()
            .setReader(new InputStreamReader(bytes.in(), charset.newDecoder()))
            .setCharset(StandardCharsets.UTF_8)
            .get();
    return new FileBytes.Pass(utf8, bytes.file());
  }

  LineReader lines(Notes notes) throws IOException {
    return new LineReader(open(), notes);
  }

  /** Without a byte-order mark, UTF-16 shows in the zero half of each digit and delimiter. */
  private static @Nullable Charset wideCharset(String head) {
    if (head.startsWith("\u00ff\u00fe\0\0") || head.startsWith("\0\0\u00fe\u00ff")) {
      return Charset.forName("UTF-32");
    }
    if (head.startsWith("\u00ff\u00fe") || head.startsWith("\u00fe\u00ff")) {
      return StandardCharsets.UTF_16;
    }
    int[] zeros = new int[2];
    for (int i = 0; i < head.length(); i++) {
      zeros[i % 2] += head.charAt(i) == 0 ? 1 : 0;
    }
    int many = head.length() / 8;
    if (zeros[1] > many && zeros[1] > 8 * zeros[0]) {
      return StandardCharsets.UTF_16LE;
    }
    return zeros[0] > many && zeros[0] > 8 * zeros[1] ? StandardCharsets.UTF_16BE : null;
  }
}
