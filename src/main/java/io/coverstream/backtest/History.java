package io.coverstream.backtest;

import io.coverstream.backtest.input.InputFormat;
import io.coverstream.config.Settings;
import java.util.List;
import java.util.function.DoubleConsumer;

/** Where a backtest's events come from. */
public abstract sealed class History permits FileHistory, TopicHistory {
  /**
   * What reading found, beside the events.
   *
   * @param timed false if the times were made up from the order of a file's rows
   * @param late how many records a live job in event-time order would have found late
   */
  record Account(String title, List<String> notes, boolean timed, long late, Cut cut) {}

  History() {}

  /** A file with a row per request, or "-" for standard input. */
  public static History file(String path, InputFormat format) {
    return new FileHistory(path, format);
  }

  /** The live topics from one edge up to another. */
  public static History topics(Settings settings, Edge from, Edge to) {
    return new TopicHistory(settings, from, to);
  }

  /** Reads it all. If a live job is to take over, nothing is read that it would read again. */
  abstract Account read(SortedEvents events, boolean takenOver, DoubleConsumer progress);
}
