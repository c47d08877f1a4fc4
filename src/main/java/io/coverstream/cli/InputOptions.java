package io.coverstream.cli;

import io.coverstream.backtest.file.FileFormat;
import io.coverstream.backtest.layout.QuantileRows;
import io.coverstream.backtest.layout.Stated;
import io.coverstream.config.Durations;
import io.coverstream.config.Settings;
import java.nio.charset.Charset;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Option;
import picocli.CommandLine.TypeConversionException;

/** The flags that only a file can have, shared by the commands that read one. */
public final class InputOptions {

  @Option(
      names = "--label-delay",
      paramLabel = "DURATION",
      converter = DelayConverter.class,
      description =
          "Take each label as known this long after its request or its target time, such as 2h.")
  private @Nullable Duration labelDelay;

  @Option(
      names = "--class-prefix",
      paramLabel = "TEXT",
      description = "What the columns of class probabilities start with (default: p_ or prob_).")
  private @Nullable String classPrefix;

  @Option(
      names = QuantileRows.FLAG,
      paramLabel = "NAME",
      description =
          "In a file with a row per quantile, the column that says which (default: detected).")
  private @Nullable String quantileColumn;

  @Option(
      names = "--confirm-columns",
      description = "Take the file as it is read, though it looks like something else.")
  private boolean confirmed;

  @Option(
      names = "--sheet",
      paramLabel = "NAME",
      description = "The sheet of an Excel workbook (default: detected).")
  private @Nullable String sheet;

  @Option(
      names = "--delimiter",
      paramLabel = "CHAR",
      converter = DelimiterConverter.class,
      description = "One character, or tab (default: detected).")
  private @Nullable Character delimiter;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      converter = EncodingConverter.class,
      description = "Such as Shift_JIS (default: UTF-8, UTF-16 or Windows-1252, detected).")
  private @Nullable Charset encoding;

  /** What the flags and the settings say, for a run at these levels. */
  public FileFormat format(Settings settings, List<Double> levels) {
    return new FileFormat(
        new Stated(settings, levels, classPrefix, quantileColumn, labelDelay),
        delimiter,
        encoding,
        sheet,
        confirmed);
  }

  private static TypeConversionException refusal(String text, String wanted) {
    return new TypeConversionException("'" + text + "' is not " + wanted);
  }

  static final class DelayConverter implements ITypeConverter<Duration> {
    @Override
    public Duration convert(String text) {
      try {
        return Durations.parse(text);
      } catch (IllegalArgumentException e) {
        throw new TypeConversionException(e.getMessage());
      }
    }
  }

  static final class DelimiterConverter implements ITypeConverter<Character> {
    @Override
    public Character convert(String text) {
      if (text.equalsIgnoreCase("tab") || text.equals("\\t")) {
        return '\t';
      }
      if (text.length() != 1 || text.equals("\"")) {
        throw refusal(text, "tab, or one character other than a quote");
      }
      return text.charAt(0);
    }
  }

  static final class EncodingConverter implements ITypeConverter<Charset> {
    @Override
    public Charset convert(String text) {
      try {
        return Charset.forName(text);
      } catch (IllegalArgumentException e) {
        throw refusal(text, "an encoding, such as UTF-8, windows-1251 or Shift_JIS");
      }
    }
  }
}
