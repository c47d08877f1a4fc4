package io.coverstream.tenant;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One tenant's rules: what each event, and the passing of time, does to its state and what it
 * emits.
 *
 * <p>An instance is also the write-back cache of that state. It may be dropped and made anew from
 * the store after any {@link #flush}, with no effect on what follows.
 *
 * <p>Two times appear here. The <em>clock</em> is the time up to which all input has been seen;
 * only it expires anything. <em>Now</em> is when an event is handled, from which its waits count:
 * the wall time in arrival order, and the event's own time in event-time order.
 */
public final class Tenant {
  /** The due time of nothing. */
  public static final long NEVER = Long.MAX_VALUE;

  private final TenantState state;
  private final Answering answering;
  private final Settling settling;
  private long clock = Long.MIN_VALUE;
  private long nextDue;
  private boolean dirty;

  /** Opens the tenant in the store, or a new one. */
  public Tenant(TenantKey key, Rules rules, Store store, Listener listener, Scratch scratch) {
    state = new TenantState(key, rules, store, listener, scratch);
    answering = new Answering(state);
    settling = new Settling(state);
    dirty = !state.lost.isEmpty();
    nextDue = findNextDue();
  }

  /**
   * Handles admitted events in turn, after {@link #advanceTo} the clock.
   *
   * @param late whether they missed their turn in event-time order
   */
  public void apply(List<Event> events, long now, boolean late) {
    @Nullable IdKey[] keys = new IdKey[events.size()];
    for (int i = 0; i < keys.length; i++) {
      Event event = events.get(i);
      keys[i] =
          event instanceof Request request
              ? state.keys.of(request.id())
              : event instanceof Score score ? state.keys.of(score.id()) : null;
    }
    if (keys.length > 1) {
      state.ledger.expect(keys);
    }
    for (int i = 0; i < keys.length; i++) {
      // An earlier one may have shortened a wait.
      advanceTo(clock);
      apply(events.get(i), keys[i], now, late);
    }
  }

  private void apply(Event event, @Nullable IdKey key, long now, boolean late) {
    dirty = true;
    try {
      if (event instanceof Request request) {
        request(request, requireNonNull(key), now, late);
      } else if (event instanceof Score score) {
        score(score, requireNonNull(key), now, late);
      } else if (event instanceof TenantChange change) {
        change(change);
      }
      state.lastEvent = now;
      if (state.rules.order() == Order.ARRIVAL) {
        state.ledger.hurry(state.rules.started(), now, state.policy.waits());
      }
    } catch (Refusal refusal) {
      state.listener.emit(refusal.of(event));
    }
    state.groups.shedIfLarge();
    nextDue = findNextDue();
  }

  /**
   * Counts an event that must wait for its turn, and tells whether it may; past the limit it is
   * rejected.
   */
  public boolean defer(Event event) {
    if (state.deferred >= state.rules.limits().waiting()) {
      state.listener.emit(
          new Refusal(
                  Reason.OVER_LIMIT,
                  state.deferred
                      + " events of this tenant wait for the event-time clock; feed every partition, set event-time.idleness, or raise limits.waiting.")
              .of(event));
      return false;
    }
    dirty = true;
    state.deferred++;
    return true;
  }

  /** So many deferred events have their turn now. */
  public void undefer(int events) {
    dirty |= events > 0;
    state.deferred -= events;
  }

  private void request(Request request, IdKey key, long now, boolean late) throws Refusal {
    long fingerprint = Ticket.fingerprint(request, state.scratch);
    Entry known = state.ledger.find(key, clock, state.policy.waits());
    if (known instanceof Ticket earlier) {
      if (earlier.fingerprint() != fingerprint) {
        throw new Refusal(
            Reason.CONFLICTING_REQUEST,
            "This id was used for a request with other groups or another forecast; give each request its own id.");
      }
      serve(request, earlier, earlier.question(request.forecast()));
      return;
    }
    Question question = answering.check(request);
    List<Warning> warnings = new ArrayList<>(0);
    if (late) {
      warnings.add(Warning.LATE);
    }
    if (!enterWindow(request, now)) {
      warnings.add(Warning.CLOCK_AHEAD);
    }
    Ticket ticket = answering.answer(request, key, question, fingerprint, now, warnings);
    serve(request, ticket, question);
    if (known instanceof Entry.EarlyScore early) {
      state.ledger.claim();
      try {
        // The score's time moves no window here: it may be far ahead of requests still to be read.
        settling.learn(
            key,
            Settling.judge(early.score(), ticket, (Ticket.Waiting) ticket.stage()),
            now,
            false);
        return;
      } catch (Refusal refusal) {
        state.listener.emit(refusal.of(early.score()));
      }
    }
    state.ledger.put(key, ticket);
  }

  private void serve(Request request, Ticket ticket, Question question) {
    List<Answer> answers = question.answers(ticket.thresholds(), true);
    state.listener.emit(
        new Prediction(
            state.key,
            request.id(),
            ticket.time(),
            ticket.labels(),
            answers,
            ticket.warnings(),
            request.reply()));
  }

  private void score(Score score, IdKey key, long now, boolean late) throws Refusal {
    Entry known = state.ledger.find(key, clock, state.policy.waits());
    if (known == null) {
      if (state.ledger.earlyScores() >= state.rules.limits().waiting()) {
        throw new Refusal(
            Reason.OVER_LIMIT,
            state.rules.limits().waiting()
                + " scores of this tenant wait for their requests; send the requests, or raise limits.waiting.");
      }
      state.ledger.hold(key, score, now);
    } else if (known instanceof Ticket ticket && ticket.stage() instanceof Ticket.Waiting waiting) {
      Settling.Trial trial = Settling.judge(score, ticket, waiting);
      enterWindow(score, now);
      settling.learn(key, trial, now, late);
    } else if (known instanceof Ticket ticket
        && ticket.stage() instanceof Ticket.Settled settled
        && !settled.labelled()) {
      throw new Refusal(
          Reason.TOO_LATE,
          "The request had stopped waiting and was counted as unlabelled; send the score sooner, or raise labels.max-wait.");
    } else {
      throw new Refusal(
          Reason.REPEATED_SCORE,
          "This id has a score already, and the first one stands; send each score once.");
    }
  }

  /** Moves to the event's window, and tells whether its time could be trusted with that. */
  private boolean enterWindow(Event event, long now) {
    if (state.rules.order() == Order.EVENT_TIME) {
      state.windows.enter(now, now, state.policy);
      state.windows.followClock();
    } else if (event.time() <= now + state.rules.clockSkew()) {
      state.windows.enter(event.time(), now, state.policy);
    } else {
      state.windows.enterUntimed(now, state.policy);
      return false;
    }
    return true;
  }

  private void change(TenantChange change) throws Refusal {
    if (change.version() <= state.version) {
      return;
    }
    switch (change.action()) {
      case CONFIGURE -> state.configure(change.settings(), policy(change.settings()));
      case RESET -> state.forgetLearning();
      case DELETE -> {
        state.configure(Map.of(), policy(Map.of()));
        wipe();
      }
    }
    state.version = change.version();
  }

  private Policy policy(Map<String, String> settings) throws Refusal {
    Policy policy;
    try {
      policy = state.rules.policies().apply(settings);
    } catch (IllegalArgumentException e) {
      throw new Refusal(
          Reason.BAD_SETTING,
          Refusal.cut(String.valueOf(e.getMessage())) + " (The old settings stay.)");
    }
    if (policy.levels().size() > state.rules.limits().levels()) {
      throw new Refusal(
          Reason.OVER_LIMIT,
          "levels: there are "
              + policy.levels().size()
              + "; set at most "
              + state.rules.limits().levels()
              + ", or raise limits.levels.");
    }
    return policy;
  }

  /** Closes the windows and ends the waits that are due by this time, in their order. */
  public void advanceTo(long time) {
    clock = Math.max(clock, time);
    while (nextDue <= clock && nextDue != NEVER) {
      dirty = true;
      Policy.Waits waits = state.policy.waits();
      if (nextDue == state.windows.nextDue()) {
        state.windows.close(state.policy, true);
      } else if (nextDue == state.ledger.nextDue(waits)) {
        state.ledger.step(nextDue, waits, settling);
      } else if (nextDue == state.groups.nextDue(waits.idleGroup())) {
        state.groups.reviewOldest(nextDue, waits.idleGroup());
        state.groups.shedIfLarge();
      } else {
        wipe();
      }
      nextDue = findNextDue();
    }
  }

  /** The input has ended: every wait ends, and the open window closes. What was learned stays. */
  public void finish() {
    dirty = true;
    state.ledger.clear(settling);
    if (state.windows.isOpen()) {
      state.windows.close(state.policy, false);
    }
    nextDue = NEVER;
  }

  private void wipe() {
    finish();
    state.forgetLearning();
    state.groups.clear();
  }

  private long findNextDue() {
    Policy.Waits waits = state.policy.waits();
    long due =
        Math.min(
            state.windows.nextDue(),
            Math.min(state.ledger.nextDue(waits), state.groups.nextDue(waits.idleGroup())));
    boolean mayExpire =
        waits.idleTenant() != Policy.Waits.FOREVER
            && !state.groups.isEmpty()
            && !state.windows.isOpen()
            && state.ledger.earlyScores() == 0;
    return mayExpire
        ? Math.min(due, state.lastEvent + Math.max(waits.idleTenant(), waits.settled()) + 1)
        : due;
  }

  /** The clock time at which {@link #advanceTo} next has work, or {@link #NEVER}. */
  public long nextDue() {
    return nextDue;
  }

  /** Writes what has changed to the store. */
  public void flush() {
    if (dirty) {
      state.flush();
      dirty = false;
    }
  }

  /** Whether {@link #flush} has anything to write. */
  public boolean isDirty() {
    return dirty;
  }

  /** About how many bytes of heap this instance holds. */
  public long footprint() {
    return state.footprint();
  }

  public long waitingRequests() {
    return state.ledger.waitingRequests();
  }

  public long earlyScores() {
    return state.ledger.earlyScores();
  }

  /** How many rows failed in the last window. */
  public int failingGroups() {
    return state.windows.failing();
  }

  /** What the store had learned that the settings in force cannot continue; a flush forgets it. */
  public List<String> lostLearning() {
    return state.lost;
  }

  /** What the tenant has learned. */
  public Learned learned() {
    return Learned.of(state);
  }
}
