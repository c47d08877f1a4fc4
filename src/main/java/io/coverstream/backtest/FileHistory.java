package io.coverstream.backtest;

import io.coverstream.backtest.input.InputFile;
import io.coverstream.backtest.input.InputFormat;
import io.coverstream.backtest.input.InputSummary;
import java.nio.file.Path;
import java.util.Map;
import java.util.function.DoubleConsumer;

/** A user's file. */
final class FileHistory extends History {
  private final String path;
  private final InputFormat format;

  FileHistory(String path, InputFormat format) {
    this.path = path;
    this.format = format;
  }

  @Override
  Account read(SortedEvents events, boolean takenOver, DoubleConsumer progress) {
    InputSummary summary = InputFile.readDistinct(path, format, events, progress);
    String title =
        path.equals("-") ? "standard input" : String.valueOf(Path.of(path).getFileName());
    // Live requests follow the file's last one, and may come before its last labels.
    return new Account(
        title, summary.notes(), summary.timed(), 0, new Cut(events.lastRequest() + 1, Map.of()));
  }
}
