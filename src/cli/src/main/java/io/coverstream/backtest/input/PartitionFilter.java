package io.coverstream.backtest.input;

import io.coverstream.config.ClockBound;
import io.coverstream.event.Event;
import io.coverstream.event.Input;

/**
 * Decides which records of one partition are replayed. It must see them in offset order.
 *
 * <p>It filters by event time and not by Kafka's timestamp, which differs when producers write late
 * or backfill.
 */
final class PartitionFilter {
  /** What becomes of a record. */
  enum Decision {
    BEFORE,
    REPLAYED,
    /** The record is replayed at its event time, though a live job would have found it late. */
    LATE,
    /** The event is in the time range, but at or past the offset where the live job resumes. */
    LEFT_TO_LIVE_JOB,
    AFTER
  }

  private final long fromTime;
  private final long toTime;
  private final long lateness;
  private final ClockBound bound;
  private final boolean resumed;
  private long resumeOffset;
  private long latest = Long.MIN_VALUE;
  private long earliestAfter = Long.MAX_VALUE;
  private boolean inRange;

  /**
   * A filter for the times [fromTime, toTime), among the offsets below {@code toOffset}.
   *
   * @param resumed whether a live job follows. It can start at only one offset, so the replay then
   *     ends at the first record of {@code toTime} or later.
   */
  PartitionFilter(
      long fromTime, long toTime, long toOffset, long lateness, ClockBound bound, boolean resumed) {
    this.fromTime = fromTime;
    this.toTime = toTime;
    this.resumeOffset = toOffset;
    this.lateness = lateness;
    this.bound = bound;
    this.resumed = resumed;
    this.inRange = fromTime == Long.MIN_VALUE;
  }

  Decision decide(Input input, long timestamp) {
    long offset = input.origin().offset();
    if (!(input instanceof Event event)) {
      // A rejected record has no event time, so its timestamp or the previous event decides.
      return offset >= resumeOffset
          ? Decision.AFTER
          : inRange || contains(timestamp) ? Decision.REPLAYED : Decision.BEFORE;
    }
    long time = event.time();
    boolean late = time + lateness < latest;
    latest = Math.max(latest, bound.ofRecord(time, timestamp));
    inRange = contains(time);
    if (resumed && time >= toTime) {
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

  /** The offset at which a live job resumes. */
  long resumeOffset() {
    return resumeOffset;
  }

  /** The latest event time seen, in the range or not, as far as it would move a live clock. */
  long latest() {
    return latest;
  }

  /** The earliest time of the events past the range that are not late. */
  long earliestAfter() {
    return earliestAfter;
  }
}
