package io.coverstream.backtest;

import io.coverstream.event.Event;
import io.coverstream.event.Input;

/**
 * One partition's part of a replay: it takes the partition's records in their order, and decides
 * which belong.
 *
 * <p>Times are the events' own. Producers write late, and backfill, so a record's timestamp would
 * cut somewhere else.
 */
final class Stretch {
  /** What becomes of a record. */
  enum Fate {
    BEFORE,
    REPLAYED,
    /** Replayed in its place, though further out of order than a live job waits for. */
    LATE,
    /** It is of the stretch's time, but lies behind the offset at which the live job takes over. */
    LEFT,
    AFTER
  }

  private final long fromTime;
  private final long toTime;
  private final long lateness;
  private final boolean takenOver;
  private long next;
  private long latest = Long.MIN_VALUE;
  private long earliestAfter = Long.MAX_VALUE;
  private boolean amid;

  /**
   * A stretch of the times [fromTime, toTime), among the offsets below {@code toOffset}.
   *
   * @param takenOver whether it ends at its first record of {@code toTime} or later, since a live
   *     job can start only at one offset
   */
  Stretch(long fromTime, long toTime, long toOffset, long lateness, boolean takenOver) {
    this.fromTime = fromTime;
    this.toTime = toTime;
    this.next = toOffset;
    this.lateness = lateness;
    this.takenOver = takenOver;
    this.amid = fromTime == Long.MIN_VALUE;
  }

  Fate take(Input input, long timestamp) {
    long offset = input.origin().offset();
    if (!(input instanceof Event event)) {
      // A bad record has no time of its own: it goes by its timestamp or the event before it.
      return offset >= next ? Fate.AFTER : amid || holds(timestamp) ? Fate.REPLAYED : Fate.BEFORE;
    }
    long time = event.time();
    boolean late = time + lateness < latest;
    latest = Math.max(latest, time);
    amid = holds(time);
    if (takenOver && time >= toTime) {
      next = Math.min(next, offset);
    }
    if (offset >= next || time >= toTime) {
      earliestAfter = late ? earliestAfter : Math.min(earliestAfter, time);
      return toTime != Long.MAX_VALUE && holds(time) ? Fate.LEFT : Fate.AFTER;
    }
    return time < fromTime ? Fate.BEFORE : late ? Fate.LATE : Fate.REPLAYED;
  }

  private boolean holds(long time) {
    return time >= fromTime && time < toTime;
  }

  /** The offset at which a live job takes over. */
  long next() {
    return next;
  }

  /** The latest time seen, in the stretch or not. */
  long latest() {
    return latest;
  }

  /** The earliest time after the stretch, among the events that are not late. */
  long earliestAfter() {
    return earliestAfter;
  }
}
