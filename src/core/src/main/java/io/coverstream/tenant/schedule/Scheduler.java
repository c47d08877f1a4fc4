package io.coverstream.tenant.schedule;

import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Event;
import io.coverstream.event.EventFormat;
import io.coverstream.event.RejectedException;
import io.coverstream.tenant.policy.Policy;
import io.coverstream.tenant.store.AgeQueue;
import io.coverstream.tenant.store.TenantStore;
import java.util.List;

/**
 * Gives one key's {@link Rules} their events and their due work, in the order of the clock.
 *
 * <p>Work that has no bound, such as a deletion, is done a few steps at a turn. Events that come
 * meanwhile are held in the store until it is done, so no result depends on the length of a turn. A
 * step is about the work of forgetting one id.
 */
public final class Scheduler {
  /** What {@link #nextDue} gives when no work is to come. */
  public static final long NEVER = AgeQueue.NEVER;

  /** Each held event adds a step for so many bytes, so the queue drains faster than it fills. */
  private static final int HELD_BYTES_PER_STEP = 16;

  /**
   * What the header of the rules keeps of their scheduler.
   *
   * @param deferred how many events the host keeps until the event-time clock reaches them
   */
  public record Saved(long deferred, long deferredBytes, AgeQueue.Position held) {
    public static final Saved EMPTY = new Saved(0, 0, AgeQueue.Position.EMPTY);
  }

  private final Rules rules;
  private final SizeLimit size;
  private final long stepsPerTurn;
  private final ByteWriter scratch;

  /** Events that came while earlier work was unfinished, each with the clock as it stood then. */
  private final AgeQueue<HeldEvent> held;

  /** The clock as the host last gave it. */
  private long latestClock = -Policy.Waits.FOREVER;

  /** The clock that work goes by: that of the first held event, if there is one. */
  private long clock = latestClock;

  private long stepsLeft;
  private long nextDue;

  /** Whether the store is behind. */
  private boolean dirty;

  /** The rules call {@link #start} once they have read their state. */
  public Scheduler(
      Rules rules, SizeLimit size, long stepsPerTurn, TenantStore store, ByteWriter scratch) {
    this.rules = rules;
    this.size = size;
    this.stepsPerTurn = stepsPerTurn;
    this.scratch = scratch;
    held = new AgeQueue<>(store, "held", HeldEvent::write, HeldEvent::read);
    stepsLeft = stepsPerTurn;
  }

  /** Goes on from what was saved. {@code changed} is whether reading has changed the state. */
  public void start(Saved saved, boolean changed) {
    held.restore(saved.held);
    size.restore(saved.deferred, saved.deferredBytes);
    dirty = changed;
    nextDue = rules.nextDue();
    recount();
  }

  /**
   * Does the work that is due by the clock, and then handles validated events in turn. If that
   * takes more than a turn, it {@link #isBehind}, and its events then bring it no new turn.
   *
   * @param late whether the events missed their turn in event-time order
   */
  public void apply(long time, List<Event> events, long now, boolean late) {
    latestClock = Math.max(latestClock, time);
    if (!isBehind()) {
      newTurn();
    }
    catchUp();
    for (Event event : events) {
      // A change of settings earlier in the batch may have shortened a wait.
      if (catchUp() && isReadyFor(event, now)) {
        apply(event, now, late);
      } else {
        hold(event, now, late);
      }
    }
    if (isBehind()) {
      catchUp();
    }
    recount();
  }

  /** Does a new turn of the work that is due by the clock. */
  public void advanceTo(long time) {
    newTurn();
    apply(time, List.of(), time, false);
  }

  private void newTurn() {
    stepsLeft = stepsPerTurn;
  }

  private boolean isReadyFor(Event event, long now) {
    int steps = rules.prepare(event, clock, now);
    if (steps > 0) {
      worked(steps);
    }
    return steps == 0;
  }

  private void apply(Event event, long now, boolean late) {
    try {
      rules.apply(event, clock, now, late);
    } catch (RejectedException rejected) {
      rules.reject(event, rejected);
    }
    worked(0);
  }

  private void worked(int steps) {
    dirty = true;
    stepsLeft -= steps;
    nextDue = rules.nextDue();
  }

  private void hold(Event event, long now, boolean late) {
    byte[] bytes = EventFormat.write(event, scratch).toBytes();
    held.add(latestClock, new HeldEvent(now, late, bytes));
    dirty = true;
    stepsLeft += stepsLeft > 0 ? 0 : bytes.length / HELD_BYTES_PER_STEP;
  }

  /** Works until the turn is over, and returns whether nothing is left to do. */
  private boolean catchUp() {
    while (true) {
      clock = held.isEmpty() ? latestClock : held.oldest();
      boolean done = !isInterrupted() && !isDue();
      if (done || stepsLeft <= 0) {
        return done;
      }
      if (rules.isBusy()) {
        worked(rules.workNext(clock));
      } else if (isDue()) {
        worked(rules.doDue(nextDue));
      } else {
        applyNextHeld();
      }
    }
  }

  private void applyNextHeld() {
    HeldEvent next = held.peek();
    Event event = next.event();
    if (isReadyFor(event, next.now())) {
      held.take();
      apply(event, next.now(), next.late());
      stepsLeft--;
    }
  }

  /** Whether it needs another turn, even without an event or a later clock. */
  public boolean isBehind() {
    return isInterrupted() || (stepsLeft <= 0 && isDue());
  }

  private boolean isInterrupted() {
    return rules.isBusy() || !held.isEmpty();
  }

  private boolean isDue() {
    return nextDue <= clock && nextDue != NEVER;
  }

  /** Does a piece of the work that no event waits for, if there is any. */
  public void doIdleWork() {
    if (rules.hasIdleWork()) {
      worked(rules.doIdleWork());
      recount();
    }
  }

  /**
   * Counts an event of so many bytes that the host is to keep until the event-time clock reaches
   * it. Past a limit it rejects the event, and returns false.
   */
  public boolean defer(Event event, int bytes) {
    try {
      size.defer(event, bytes);
      dirty = true;
      return true;
    } catch (RejectedException rejected) {
      rules.reject(event, rejected);
      return false;
    } finally {
      recount();
    }
  }

  /** Counts so many deferred events as having their turn now. */
  public void releaseDeferred(int events) {
    dirty |= events > 0;
    size.releaseDeferred(events);
  }

  /** The input has ended at this time: all work is done, and every wait ends. */
  public void finish(long time) {
    latestClock = Math.max(latestClock, time);
    stepsLeft = Long.MAX_VALUE;
    catchUp();
    rules.endWaits();
    dirty = true;
    nextDue = NEVER;
    recount();
  }

  /** The rules have changed their state outside a turn. */
  public void changed() {
    worked(0);
    recount();
  }

  private void recount() {
    size.recount(rules.isActive());
  }

  /** Whether any event is held or deferred. */
  public boolean hasEvents() {
    return !held.isEmpty() || size.deferred() > 0;
  }

  /** The clock as the host last gave it. */
  public long clock() {
    return latestClock;
  }

  /** The clock time at which it next has work, or {@link #NEVER}. */
  public long nextDue() {
    return nextDue;
  }

  public SizeLimit size() {
    return size;
  }

  /** Whether {@link #flush} has anything to write. */
  public boolean isDirty() {
    return dirty;
  }

  /** Writes what has changed to the store. */
  public void flush() {
    if (dirty) {
      rules.flush(new Saved(size.deferred(), size.deferredBytes(), held.save()));
      dirty = false;
    }
  }
}
