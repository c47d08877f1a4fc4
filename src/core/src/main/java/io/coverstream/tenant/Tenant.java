package io.coverstream.tenant;

import io.coverstream.event.Event;
import io.coverstream.event.EventFormat;
import io.coverstream.event.Label;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.TenantKey;
import io.coverstream.tenant.pending.AnsweredRequest;
import io.coverstream.tenant.pending.AnsweredRequest.Settled;
import io.coverstream.tenant.pending.IdEntry;
import io.coverstream.tenant.policy.JobRules;
import io.coverstream.tenant.policy.Order;
import io.coverstream.tenant.policy.Policy;
import io.coverstream.tenant.publish.ModelRecord;
import io.coverstream.tenant.store.AgeQueue;
import io.coverstream.tenant.store.IdKey;
import io.coverstream.tenant.store.ModelChanges;
import io.coverstream.tenant.store.TenantStore;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One tenant's rules: what each event, and the passing of time, does to its state and what it
 * emits. Here a tenant is one pair of a {@code tenant} and a {@code model}.
 *
 * <p>An instance is also the write-back cache of that state. It may be dropped and made anew from
 * the store after any {@link #flush}, with no effect on what follows.
 *
 * <p>Beside an event's own time, two times appear here. The <em>clock</em> is the time up to which
 * all input has been seen; only it expires anything. <em>Now</em> is when an event is handled, from
 * which its waits count: the wall time under {@code order=arrival}, and the event's own time under
 * {@code order=event-time}.
 *
 * <p>Work that has no bound, such as a deletion, is done a few steps at a turn. Events that come
 * meanwhile are held in the store until it is done, so no result depends on the length of a turn.
 */
public final class Tenant {
  /** What {@link #nextDue} gives when no work is to come. */
  public static final long NEVER = AgeQueue.NEVER;

  /** The backend's objects for an event that waits for the clock, beyond twice its bytes. */
  private static final int DEFERRED_OVERHEAD = 250;

  /** A group's part in closing a window takes about as long as this many ids. */
  private static final int STEPS_PER_GROUP = 4;

  /** An event that is held buys a step for each so many bytes, so that little can pile up. */
  private static final int HELD_BYTES_PER_STEP = 16;

  private final TenantState state;
  private final EventHandler handler;
  private final LabelHandler scores;

  /** The clock as the tenant was last told it. */
  private long latestClock = -Policy.Waits.FOREVER;

  /** The clock that work goes by: that of the first held event, if there is one. */
  private long clock = latestClock;

  private long stepsLeft;

  private long nextDue;

  /** Opens the tenant in the store, or a new one. */
  public Tenant(
      TenantKey key,
      JobRules rules,
      TenantStore store,
      TenantListener listener,
      ScratchSpace scratch) {
    this(key, rules, store, listener, scratch, null);
  }

  /** The same, and it notes its changes in {@code unpublished}, for {@link #publish}. */
  public Tenant(
      TenantKey key,
      JobRules rules,
      TenantStore store,
      TenantListener listener,
      ScratchSpace scratch,
      @Nullable ModelChanges unpublished) {
    state = new TenantState(key, rules, store, listener, scratch, unpublished);
    scores = new LabelHandler(state);
    handler = new EventHandler(state, scores);
    stepsLeft = rules.stepsPerTurn();
    nextDue = findNextDue();
  }

  /**
   * Handles admitted events in turn, after {@link #advanceTo} the clock.
   *
   * @param late whether they missed their turn in event-time order
   */
  public void apply(List<Event> events, long now, boolean late) {
    for (Event event : events) {
      IdKey key = keyOf(event);
      // A change of settings earlier in the batch may have shortened a wait.
      if (catchUp() && !startsClosing(event, key, now)) {
        apply(event, key, now, late);
      } else {
        hold(event, now, late);
      }
    }
    if (isBehind()) {
      catchUp();
    }
    state.size.recount();
  }

  private @Nullable IdKey keyOf(Event event) {
    return event instanceof Request request
        ? state.hasher.of(request.id())
        : event instanceof Label score ? state.hasher.of(score.id()) : null;
  }

  private void hold(Event event, long now, boolean late) {
    byte[] bytes = EventFormat.write(event, state.scratch).toBytes();
    state.held.add(latestClock, new HeldEvent(now, late, bytes));
    state.dirty = true;
    stepsLeft += stepsLeft > 0 ? 0 : bytes.length / HELD_BYTES_PER_STEP;
  }

  /**
   * If the event would close a large window, or is a change that the last window's rows must not
   * see, starts on that work in steps, ahead of the event.
   */
  private boolean startsClosing(Event event, @Nullable IdKey key, long now) {
    if (key == null && state.report.isPending()) {
      reportNext();
      return true;
    }
    if (key == null
        || state.rules.order() != Order.ARRIVAL
        || !state.window.isLargeAndOverBy(event.time())
        || event.time() > now + state.rules.clockSkew()) {
      return false;
    }
    IdEntry known = state.ids.find(key, clock, state.policy.waits());
    boolean counts =
        known instanceof AnsweredRequest answered
            ? event instanceof Label score
                && (!(answered.stage() instanceof Settled settled)
                    || (settled.revisableAt(clock) != null
                        && score.details().revision() > settled.revision()))
            : event instanceof Request;
    if (counts) {
      closeNext(true);
    }
    return counts;
  }

  private void closeNext(boolean reopen) {
    stepsLeft -= (long) STEPS_PER_GROUP * state.window.closeNext(state.policy, reopen);
    nextDue = findNextDue();
  }

  /**
   * Whether a closed window's rows are still to be written. The tenant's events do not wait for
   * that.
   */
  public boolean isReporting() {
    return state.report.isPending();
  }

  /** Writes some of those rows. */
  public void reportNext() {
    state.dirty = true;
    stepsLeft -= (long) STEPS_PER_GROUP * state.report.next(state.policy);
    state.size.recount();
  }

  private void apply(Event event, @Nullable IdKey key, long now, boolean late) {
    state.dirty = true;
    try {
      handler.handle(event, key, clock, now, late);
      state.lastEvent = now;
      if (state.rules.order() == Order.ARRIVAL) {
        state.ids.forgetDuringBacklog(state.rules.startTime(), now, state.policy.waits());
      }
    } catch (RejectedException rejected) {
      state.listener.emit(rejected.toRejection(event));
    }
    state.groups.evictIfFull();
    nextDue = findNextDue();
  }

  /**
   * Counts an event of so many bytes that must wait for the event-time clock. Past a limit it
   * rejects the event, and returns false.
   */
  public boolean defer(Event event, int bytes) {
    long heap = DEFERRED_OVERHEAD + 2L * bytes;
    try {
      if (state.deferred >= state.rules.limits().waiting()) {
        throw new RejectedException(
            Reason.OVER_LIMIT,
            state.deferred
                + " events of this tenant wait for the event-time clock; feed every partition, set event-time.idleness, or raise limits.waiting.");
      }
      if (!(event instanceof TenantChange && state.size.isResident())) {
        state.size.reserveDeferred(heap);
      }
      state.dirty = true;
      state.deferred++;
      state.deferredBytes += heap;
      return true;
    } catch (RejectedException rejected) {
      state.listener.emit(rejected.toRejection(event));
      return false;
    } finally {
      state.size.recount();
    }
  }

  /** Counts deferred events as having their turn now, each as of their mean size. */
  public void releaseDeferred(int events) {
    if (events > 0) {
      state.dirty = true;
      state.deferredBytes -= state.deferredBytes / state.deferred * events;
      state.deferred -= events;
    }
  }

  /**
   * Closes the windows and ends the waits that are due by this time, in their order. If that takes
   * more than a turn, the tenant {@link #isBehind}, and its events then bring it no new turn.
   */
  public void advanceTo(long time) {
    latestClock = Math.max(latestClock, time);
    if (!isBehind()) {
      newTurn();
    }
    catchUp();
  }

  /** Lets the next call do a turn's work. */
  public void newTurn() {
    stepsLeft = state.rules.stepsPerTurn();
  }

  /** Whether it needs another turn, even without an event or a later clock. */
  public boolean isBehind() {
    return isInterrupted() || (stepsLeft <= 0 && isDue());
  }

  private boolean isInterrupted() {
    return state.deleting || state.window.isClosing() || mustReport() || !state.held.isEmpty();
  }

  /** Where nobody waits for answers, rows are written at once. */
  private boolean mustReport() {
    return state.report.isPending()
        && (state.rules.stepsPerTurn() == Long.MAX_VALUE || state.report.isOfEarlierGeneration());
  }

  private boolean isDue() {
    return nextDue <= clock && nextDue != NEVER;
  }

  /** Works until the turn is over, and returns whether nothing is left to do. */
  private boolean catchUp() {
    for (; ; stepsLeft--) {
      clock = state.held.isEmpty() ? latestClock : state.held.oldest();
      boolean done = !isInterrupted() && !isDue();
      if (done || stepsLeft <= 0) {
        return done;
      }
      state.dirty = true;
      if (mustReport()) {
        reportNext();
      } else if (state.deleting) {
        deleteNext();
      } else if (state.window.isClosing()) {
        closeNext(true);
      } else if (isDue()) {
        doNextDue();
      } else {
        applyNextHeld();
      }
    }
  }

  private void applyNextHeld() {
    HeldEvent held = state.held.peek();
    Event event = held.event();
    IdKey key = keyOf(event);
    if (!startsClosing(event, key, held.now())) {
      state.held.take();
      apply(event, key, held.now(), held.late());
    }
  }

  private void doNextDue() {
    Policy.Waits waits = state.policy.waits();
    if (nextDue == state.window.nextDue()) {
      closeNext(true);
    } else if (nextDue == state.ids.nextDue(waits)) {
      state.ids.reviewNext(nextDue, waits, scores);
    } else if (state.report.isPending()) {
      // What follows may drop a group that it has rows for.
      reportNext();
    } else if (nextDue == state.groups.nextDue(waits.groupExpiry())) {
      state.groups.reviewOldest(nextDue, waits.groupExpiry());
      state.groups.evictIfFull();
    } else {
      state.deleting = true;
    }
    nextDue = findNextDue();
  }

  private void deleteNext() {
    if (endNextWait()) {
      return;
    }
    if (!state.trackers.all().isEmpty()) {
      state.forgetLearning();
    } else if (!state.groups.isEmpty()) {
      state.groups.dropNext();
    } else {
      state.features.clear();
      state.deleting = false;
      nextDue = findNextDue();
    }
  }

  /**
   * Forgets an id, or else closes or reports a part of the window. Returns false if nothing is
   * left.
   */
  private boolean endNextWait() {
    if (!state.ids.isEmpty()) {
      state.ids.clearNext(scores);
    } else if (state.window.isOpen()) {
      closeNext(false);
    } else if (state.report.isPending()) {
      reportNext();
    } else {
      return false;
    }
    return true;
  }

  /** The input has ended: every wait ends, and the open window closes. What was learned stays. */
  public void finish() {
    stepsLeft = Long.MAX_VALUE;
    catchUp();
    state.dirty = true;
    while (endNextWait()) {}
    nextDue = NEVER;
    state.size.recount();
  }

  private long findNextDue() {
    Policy.Waits waits = state.policy.waits();
    long due =
        Math.min(
            state.window.nextDue(),
            Math.min(state.ids.nextDue(waits), state.groups.nextDue(waits.groupExpiry())));
    // A waiting request keeps the window open, and with it the tenant.
    boolean mayExpire =
        waits.tenantExpiry() != Policy.Waits.FOREVER
            && !state.groups.isEmpty()
            && !state.window.isOpen()
            && state.ids.earlyScores() == 0;
    return mayExpire
        ? Math.min(
            due,
            state.lastEvent
                + Math.max(waits.tenantExpiry(), waits.revisable() + waits.remember())
                + 1)
        : due;
  }

  /** The clock time at which {@link #advanceTo} next has work, or {@link #NEVER}. */
  public long nextDue() {
    return nextDue;
  }

  /** Writes what has changed to the store. */
  public void flush() {
    if (state.dirty) {
      state.flush();
      state.dirty = false;
    }
  }

  /** Whether {@link #flush} has anything to write. */
  public boolean isDirty() {
    return state.dirty;
  }

  /** About how many bytes of heap this instance holds. */
  public long footprint() {
    return state.footprint();
  }

  /** About how many bytes its whole state takes on the heap backend. */
  public long bytes() {
    return state.size.counted();
  }

  /** Whether it counts towards {@code limits.tenants}. One that was deleted does not. */
  public boolean isResident() {
    return state.size.isResident();
  }

  /** Whether it has settings of its own. */
  public boolean isConfigured() {
    return !state.settings.isEmpty();
  }

  /** Whether it has answered a request since it was made, deleted or expired. */
  public boolean hasAnswered() {
    return !state.groups.isEmpty();
  }

  public long waitingRequests() {
    return state.ids.waitingRequests();
  }

  public long earlyScores() {
    return state.ids.earlyScores();
  }

  /** How many rows of the last window, one for each group and level, had the status FAIL. */
  public int failingGroups() {
    return state.window.failing();
  }

  /**
   * Describes what was learned that the settings in force cannot continue. The next flush removes
   * it.
   */
  public List<String> droppedAtRestore() {
    return state.droppedAtRestore;
  }

  /** What it was opened with. */
  public @Nullable ModelChanges unpublished() {
    return state.unpublished;
  }

  /**
   * Gives up to about so many of its changes as records of the models topic. Returns true if it has
   * come to its header, which makes them count in a replica.
   *
   * @param defaults the job's settings for tenants, where they are not the built-in ones
   */
  public boolean publish(int steps, Map<String, String> defaults, Consumer<ModelRecord> out) {
    return new ModelRecords(state, out).publish(steps, defaults);
  }

  /** What the tenant has learned. */
  public TenantSummary summary() {
    return TenantSummary.of(state);
  }
}
