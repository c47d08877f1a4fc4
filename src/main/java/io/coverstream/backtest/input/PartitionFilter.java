package io.coverstream.backtest.input;

import io.coverstream.event.Event;
import io.coverstream.event.Input;

/**
 * One partition's part of a replay: it takes the partition's records in their order, and decides
 * which belong.
 *
 * <p>Times are the events' own. Producers write late, and backfill, so a record's timestamp would
 * cut somewhere else.
 */
final class PartitionFilter {
  /** What becomes of a record. */
  enum Decision {
    BEFORE,
    REPLAYED,
    /** Replayed in its place, though further out of order than a live job waits for. */
    LATE,
    /** It is of the stretch's time, but lies behind the offset at which the live job takes over. */
    LEFT_TO_LIVE_JOB,
    AFTER
  }

  private final long fromTime;
  private final long toTime;
  private final long lateness;
  private final boolean takenOver;
  private long resumeOffset;
  private long latest = Long.MIN_VALUE;
  private long earliestAfter = Long.MAX_VALUE;
  private boolean inRange;

  /**
   * A stretch of the times [fromTime, toTime), among the offsets below {@code toOffset}.
   *
   * @param takenOver whether it ends at its first record of {@code toTime} or later, since a live
   *     job can start only at one offset
   */
  PartitionFilter(long fromTime, long toTime, long toOffset, long lateness, boolean takenOver) {
    this.fromTime = fromTime;
    this.toTime = toTime;
    this.resumeOffset = toOffset;
    this.lateness = lateness;
    this.takenOver = takenOver;
    this.inRange = fromTime == Long.MIN_VALUE;
  }

  Decision decide(Input input, long timestamp) {
    long offset = input.origin().offset();
    if (!(input instanceof Event event)) {
      // A bad record has no time of its own: it goes by its timestamp or the event before it.
      return offset >= resumeOffset
          ? Decision.AFTER
          : inRange || contains(timestamp) ? Decision.REPLAYED : Decision.BEFORE;
    }
    long time = event.time();
    boolean late = time + lateness < latest;
    latest = Math.max(latest, time);
    inRange = contains(time);
    if (takenOver && time >= toTime) {
      resumeOffset = Math.min(resumeOffset, offset);
    }
    if (offset >= resumeOffset || time >= toTime) {
      earliestAfter = late ? earliestAfter : Math.min(earliestAfter, time);
      return toTime != Long.MAX_VALUE && contains(time)
          ? Decision.LEFT_TO_LIVE_JOB
          : Decision.AFTER;
    }
    return time < fromTime ? Decision.BEFORE : late ? Decision.LATE : Decision.REPLAYED;
  }

  private boolean contains(long time) {
    return time >= fromTime && time < toTime;
  }

  /** The offset at which a live job takes over. */
  long resumeOffset() {
    return resumeOffset;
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
