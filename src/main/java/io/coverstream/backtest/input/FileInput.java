package io.coverstream.backtest.input;

import io.coverstream.backtest.file.FileFormat;
import io.coverstream.backtest.file.InputFile;
import io.coverstream.mapping.InputSummary;
import java.nio.file.Path;
import java.util.Map;
import java.util.function.DoubleConsumer;

/** A user's file. */
final class FileInput extends BacktestInput {
  private final String path;
  private final FileFormat format;

  FileInput(String path, FileFormat format) {
    this.path = path;
    this.format = format;
  }

  @Override
  public ReadResult read(SortedEvents events, boolean takenOver, DoubleConsumer progress) {
    InputSummary summary = InputFile.readDistinct(path, format, events, progress);
    String title =
        path.equals("-") ? "standard input" : String.valueOf(Path.of(path).getFileName());
    // Live requests follow the file's last one, and may come before its last labels.
    return new ReadResult(
        title,
        summary.notes(),
        summary.timed(),
        0,
        new ResumePoint(events.lastRequest() + 1, Map.of()));
  }
}
