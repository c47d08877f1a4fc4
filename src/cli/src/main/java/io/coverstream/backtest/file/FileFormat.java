package io.coverstream.backtest.file;

import io.coverstream.backtest.layout.Stated;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;

/**
 * What the user says about a file. A null delimiter or sheet is detected.
 *
 * @param confirmed whether the user has confirmed the reading, so that doubts about it are only
 *     notes
 */
public record FileFormat(
    Stated stated,
    @Nullable Character delimiter,
    Charset encoding,
    @Nullable String sheet,
    boolean confirmed) {

  /** The file of labels may be of another kind, so its delimiter and its sheet are detected. */
  public FileFormat forLabels() {
    return new FileFormat(stated, null, encoding, null, confirmed);
  }
}
