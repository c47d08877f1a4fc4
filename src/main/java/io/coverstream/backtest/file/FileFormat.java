package io.coverstream.backtest.file;

import io.coverstream.mapping.ColumnMapping;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;

/** What the user says about a file. A null delimiter or encoding is detected. */
public record FileFormat(
    ColumnMapping mapping, @Nullable Character delimiter, @Nullable Charset encoding) {}
