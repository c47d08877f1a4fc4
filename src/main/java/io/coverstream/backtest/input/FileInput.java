package io.coverstream.backtest.input;

import io.coverstream.backtest.file.FileFormat;
import io.coverstream.backtest.file.InputFile;
import io.coverstream.backtest.file.InputSummary;
import io.coverstream.backtest.layout.Layout;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleConsumer;

/** Files, folders or globs with a row per request, or standard input if the path is "-". */
public record FileInput(List<String> paths, FileFormat format) implements BacktestInput {
  @Override
  public ReadResult read(SortedEvents events, boolean resumed, DoubleConsumer progress) {
    InputSummary file = InputFile.readDistinct(paths, format, events, progress);
    // Live requests follow the file's last one, and may come before its last labels.
    ResumePoint resumePoint = new ResumePoint(events.lastRequest() + 1, Map.of());
    return new ReadResult(
        file.source(),
        file.notes(),
        file.doubts(),
        file.timed(),
        0,
        resumePoint,
        file.models().stream().map(Layout::forLiveJob).toList());
  }
}
