package io.coverstream.config;

import io.coverstream.tenant.policy.Policy;
import java.time.InstantSource;

/**
 * How far an event's time may move the event-time clock. All tenants share that clock, so a time
 * that ran ahead of real time would end the others' waits and make their events late. {@code
 * clock.max-skew=unlimited} says that times have nothing to do with real time, and lifts the bound.
 */
public final class ClockBound {
  private final InstantSource wallClock;
  private final boolean unlimited;
  private final long lateness;

  public ClockBound(Settings settings, InstantSource wallClock) {
    this.wallClock = wallClock;
    unlimited = settings.get(Options.MAX_SKEW) == Policy.Waits.FOREVER;
    lateness = settings.get(Options.LATENESS);
  }

  /** A time that has come counts in full. One that has not counts as {@link #present}. */
  public long of(long time) {
    return unlimited || time <= wallClock.millis() ? time : present();
  }

  /** The wall time, less what the events that are on their way may trail it by. */
  public long present() {
    return wallClock.millis() - lateness - 1;
  }

  /**
   * A record's time counts up to when it was written, so the bound holds in a backlog too. A
   * timestamp in the future is wrong itself, and gives {@link Long#MIN_VALUE}.
   *
   * @param written the record's timestamp, or a negative number if it has none
   */
  public long ofRecord(long time, long written) {
    if (unlimited) {
      return time;
    }
    long now = wallClock.millis();
    return written > now ? Long.MIN_VALUE : Math.min(time, written < 0 ? now : written);
  }
}
