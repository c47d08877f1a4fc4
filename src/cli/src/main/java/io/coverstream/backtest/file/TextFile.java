package io.coverstream.backtest.file;

import java.io.IOException;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;

/** A file that holds text. Bytes that do not decode are a {@link CharacterCodingException}. */
record TextFile(FileBytes content, Charset charset) {
  /** The byte-order mark. */
  static final char MARK = '\ufeff';

  private static final int HEAD = 4096;

  /** Refuses control characters, since binary data and unmarked UTF-16 can be valid UTF-8. */
  static TextFile of(FileBytes content, Charset charset) throws IOException {
    String head = new String(content.head(HEAD).getBytes(StandardCharsets.ISO_8859_1), charset);
    if (head.chars().filter(c -> c < '\t' || (c > '\r' && c < 0x1a)).count()
        > 2 + head.length() / 20) {
      throw new CharacterCodingException();
    }
    return new TextFile(content, charset);
  }

  Reader decode(FileBytes.Pass bytes) {
    return new InputStreamReader(bytes.in(), charset.newDecoder());
  }

  /** The lines with these numbers, both included, as far as the file has them. */
  List<String> lines(long from, long to) throws IOException {
    List<String> texts = new ArrayList<>();
    try (LineReader lines = lines()) {
      for (var line = lines.next(); line != null && line.number() <= to; line = lines.next()) {
        if (line.number() >= from) {
          texts.add(line.text());
        }
      }
    }
    return texts;
  }

  LineReader lines() throws IOException {
    FileBytes.Pass bytes = content.open();
    return new LineReader(bytes, decode(bytes));
  }
}
