package io.coverstream.backtest.input;

import io.coverstream.backtest.file.FileFormat;
import io.coverstream.config.Settings;
import java.util.List;
import java.util.function.DoubleConsumer;

/** Where a backtest's events come from. */
public abstract sealed class BacktestInput permits FileInput, TopicInput {
  /**
   * What reading found, beside the events.
   *
   * @param timed false if the times were made up from the order of a file's rows
   * @param late how many records a live job in event-time order would have found late
   */
  public record ReadResult(
      String title, List<String> notes, boolean timed, long late, ResumePoint resumePoint) {}

  BacktestInput() {}

  /** A file with a row per request, or "-" for standard input. */
  public static BacktestInput file(String path, FileFormat format) {
    return new FileInput(path, format);
  }

  /** The live topics from one edge up to another. */
  public static BacktestInput topics(Settings settings, TopicBound from, TopicBound to) {
    return new TopicInput(settings, from, to);
  }

  /** Reads it all. If a live job is to take over, nothing is read that it would read again. */
  public abstract ReadResult read(SortedEvents events, boolean takenOver, DoubleConsumer progress);
}
