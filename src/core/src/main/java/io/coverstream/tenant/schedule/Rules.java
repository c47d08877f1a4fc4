package io.coverstream.tenant.schedule;

import io.coverstream.event.Event;
import io.coverstream.event.RejectedException;

/**
 * What events and the passing of time do to the state under one key. A {@link Scheduler} decides
 * when, and hosts go through that.
 *
 * <p>An instance is also the write-back cache of its state. It may be dropped and made anew from
 * the store after any {@link #flush}, with no effect on what follows.
 *
 * <p>Beside an event's own time, two times appear here. The <em>clock</em> is the time up to which
 * all input has been seen; only it expires anything. <em>Now</em> is when an event is handled, from
 * which its waits count: the wall time under {@code order=arrival}, and the event's own time under
 * {@code order=event-time}.
 */
public interface Rules {
  Scheduler scheduler();

  /**
   * Handles a validated event.
   *
   * @param late whether it missed its turn in event-time order
   */
  void apply(Event event, long clock, long now, boolean late) throws RejectedException;

  void reject(Event event, RejectedException rejected);

  /** Starts any work that must come before the event. Returns the steps taken, or 0 for no work. */
  default int prepare(Event event, long clock, long now) {
    return 0;
  }

  /** Whether work has begun that the next event must wait for. */
  boolean isBusy();

  /** Goes on with that work, and returns the steps taken. */
  int workNext(long clock);

  /** The clock time at which {@link #doDue} next has work, or {@link Scheduler#NEVER}. */
  long nextDue();

  /** Does one piece of the work that is due at that time, and returns the steps taken. */
  int doDue(long due);

  /** Whether it has work that no event waits for. */
  default boolean hasIdleWork() {
    return false;
  }

  /** Does a piece of that work, and returns the steps taken. */
  default int doIdleWork() {
    return 0;
  }

  /** The input has ended, so every wait ends. */
  void endWaits();

  /** Whether it keeps anything that counts towards {@code limits.tenants}. */
  boolean isActive();

  /** About how many bytes its state takes on the heap backend. */
  long storedBytes();

  /** About how many bytes of heap this instance holds. */
  long footprint();

  /** Writes its state to the store, with the scheduler's. */
  void flush(Scheduler.Saved scheduler);
}
