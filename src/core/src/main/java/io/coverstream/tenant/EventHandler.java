package io.coverstream.tenant;

import static java.util.Objects.requireNonNull;

import io.coverstream.answer.ScoreFunction;
import io.coverstream.event.Event;
import io.coverstream.event.EventFormat;
import io.coverstream.event.Fingerprint;
import io.coverstream.event.Label;
import io.coverstream.event.Prediction;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Truth;
import io.coverstream.event.field.Warning;
import io.coverstream.tenant.pending.AnsweredRequest;
import io.coverstream.tenant.pending.AnsweredRequest.Revisable;
import io.coverstream.tenant.pending.AnsweredRequest.Settled;
import io.coverstream.tenant.pending.AnsweredRequest.Waiting;
import io.coverstream.tenant.pending.IdEntry;
import io.coverstream.tenant.pending.LabelRefusals;
import io.coverstream.tenant.policy.Order;
import io.coverstream.tenant.policy.Policy;
import io.coverstream.tenant.publish.CopiedLearning;
import io.coverstream.tenant.store.IdKey;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What one event does to its tenant, by what is known of its id: whether it is new, a repeat, early
 * or too late. {@link Tenant} decides when the event has its turn.
 */
final class EventHandler {
  /** Settings up to this size need no room, so that a full tenant can be given smaller ones. */
  private static final int USUAL_SETTINGS = 4096;

  private final TenantState state;
  private final RequestHandler requests;
  private final LabelHandler scores;

  EventHandler(TenantState state, LabelHandler scores) {
    this.state = state;
    this.scores = scores;
    requests = new RequestHandler(state);
  }

  /** The key is that of the event's id, and null for a change. */
  void handle(Event event, @Nullable IdKey key, long clock, long now, boolean late)
      throws RejectedException {
    if (event instanceof Request request) {
      request(request, requireNonNull(key), clock, now, late);
    } else if (event instanceof Label score) {
      score(score, requireNonNull(key), clock, now, late);
    } else if (event instanceof TenantChange change) {
      change(change, now);
    }
  }

  private void request(Request request, IdKey key, long clock, long now, boolean late)
      throws RejectedException {
    long fingerprint = Fingerprint.of(request, state.scratch);
    IdEntry known = state.ids.find(key, clock, state.policy.waits());
    if (known instanceof AnsweredRequest earlier) {
      if (earlier.fingerprint() != fingerprint) {
        throw new RejectedException(
            Reason.CONFLICTING_REQUEST,
            "This id was used for a request with other groups or another forecast; give each request its own id.");
      }
      // A repeat may bring other headers.
      requests.checkAnswerFits(request, earlier.levels().length, earlier.shape());
      serve(request, earlier, earlier.scoreFunction(request.forecast()));
      return;
    }
    ScoreFunction scoring = requests.scoreFunction(request);
    double[][] served =
        request.served() == null
            ? null
            : ServedThresholds.of(request.served(), state.levels, state.policy.shape(), scoring);
    boolean roomForGroups =
        state.size.reserveRequest(
            request.groups().size() + 1, scoring.parts().size() * state.levels.length);
    List<Warning> warnings = new ArrayList<>(0);
    if (late) {
      warnings.add(Warning.LATE);
    }
    if (!enterWindow(request, now)) {
      warnings.add(Warning.CLOCK_AHEAD);
    }
    AnsweredRequest answered =
        requests.answer(request, key, scoring, served, fingerprint, now, roomForGroups, warnings);
    serve(request, answered, scoring);
    if (known instanceof IdEntry.EarlyLabel early) {
      state.ids.earlyScoreGone();
      try {
        // The score's time moves no window here: it may be far ahead of requests still to be read.
        scores.learn(
            key, JudgedLabel.of(early.score(), answered, (Waiting) answered.stage()), now, false);
        return;
      } catch (RejectedException rejected) {
        state.listener.emit(rejected.toRejection(early.score()));
      }
    }
    state.ids.put(key, answered);
  }

  private void serve(Request request, AnsweredRequest answered, ScoreFunction scoring) {
    if (request.served() != null) {
      return;
    }
    List<Answer> answers = scoring.answers(answered.thresholds(), true);
    state.listener.emit(
        new Prediction(
            state.key,
            request.id(),
            answered.time(),
            answered.labels(),
            answers,
            answered.warnings(),
            request.reply()));
  }

  private void score(Label score, IdKey key, long clock, long now, boolean late)
      throws RejectedException {
    IdEntry known = state.ids.find(key, clock, state.policy.waits());
    Label.Joined joined = score.joined();
    if (joined != null
        && !(known instanceof AnsweredRequest own && own.fingerprint() == joined.fingerprint())) {
      // Either its request was forgotten, or that was rejected, and so the record has been.
      if (score.time() - joined.requestTime() > state.policy.waits().maxWait()) {
        throw LabelRefusals.expired();
      }
    } else if (score.truth() instanceof Truth.None) {
      scores.giveUp(key, known, now);
    } else if (!(known instanceof AnsweredRequest answered)) {
      keepEarly(score, key, (IdEntry.EarlyLabel) known, now);
    } else if (answered.stage() instanceof Waiting waiting) {
      JudgedLabel judged;
      try {
        judged = JudgedLabel.of(score, answered, waiting);
      } catch (RejectedException mismatched) {
        if (joined != null && !joined.byKey() && score.time() == joined.requestTime()) {
          scores.giveUp(key, known, now);
        }
        throw mismatched;
      }
      enterWindow(score, now);
      scores.learn(key, judged, now, late);
    } else {
      Settled settled = (Settled) answered.stage();
      Revisable earlier = revisable(score, settled, clock);
      JudgedLabel judged = LabelHandler.judgeRevision(score, answered, earlier);
      enterWindow(score, now);
      scores.revise(key, judged, earlier, settled.at(), now, late);
    }
  }

  /** Nothing has been learned from an early score, so a higher revision simply takes its place. */
  private void keepEarly(Label score, IdKey key, IdEntry.@Nullable EarlyLabel kept, long now)
      throws RejectedException {
    if (kept != null && score.details().revision() <= kept.score().details().revision()) {
      throw LabelRefusals.stale(score.details().revision(), kept.score().details().revision());
    }
    if (kept == null && state.ids.earlyScores() >= state.rules.limits().waiting()) {
      throw new RejectedException(
          Reason.OVER_LIMIT,
          state.rules.limits().waiting()
              + " scores of this tenant wait for their requests; send the requests, or raise limits.waiting.");
    }
    state.size.reserve(EventFormat.write(score, state.scratch).size());
    if (kept != null) {
      state.ids.earlyScoreGone();
    }
    state.ids.putEarlyScore(key, score, now);
  }

  private static Revisable revisable(Label score, Settled settled, long clock)
      throws RejectedException {
    long revision = score.details().revision();
    if (!settled.labelled() && settled.revision() == 0) {
      throw LabelRefusals.expired();
    } else if (revision <= settled.revision()) {
      throw LabelRefusals.stale(revision, settled.revision());
    }
    Revisable earlier = settled.revisableAt(clock);
    if (earlier == null) {
      throw LabelRefusals.noLongerRevisable(revision);
    }
    return earlier;
  }

  /**
   * Moves to the event's window. Returns false if its time is too far ahead to be used for that.
   */
  private boolean enterWindow(Event event, long now) {
    if (state.rules.order() == Order.EVENT_TIME) {
      state.window.enter(now, now, state.policy);
      state.window.followClock();
    } else if (event.time() <= now + state.rules.clockSkew()) {
      state.window.enter(event.time(), now, state.policy);
    } else {
      state.window.enterUntimed(now, state.policy);
      return false;
    }
    return true;
  }

  private void change(TenantChange change, long now) throws RejectedException {
    if (!state.changes.isNew(change, state.settings)) {
      return;
    }
    if (change.action() == TenantChange.Action.CONFIGURE || state.isEmpty()) {
      state.size.admit();
    }
    if (TenantSize.of(change.settings()) > USUAL_SETTINGS) {
      state.size.reserve(TenantSize.of(change.settings()));
    }
    switch (change.action()) {
      case CONFIGURE -> configure(change, now);
      case RESET -> state.forgetLearning();
      case DELETE -> {
        state.configure(Map.of(), policy(Map.of()));
        state.deleting = true;
      }
    }
    state.changes.add(change);
  }

  private void configure(TenantChange change, long now) throws RejectedException {
    Policy policy = policy(change.settings());
    TenantChange.Learning learning = change.learning();
    CopiedLearning copied = learning == null ? null : CopiedLearning.read(learning.bytes(), policy);
    if (learning != null) {
      state.size.reserve(2L * learning.bytes().length);
    }
    state.configure(change.settings(), policy);
    if (copied != null) {
      state.load(copied, now);
    }
  }

  private Policy policy(Map<String, String> settings) throws RejectedException {
    Policy policy;
    try {
      policy = state.rules.policies().apply(settings);
    } catch (IllegalArgumentException e) {
      throw new RejectedException(
          Reason.BAD_SETTING,
          RejectedException.cut(String.valueOf(e.getMessage())) + " (The old settings stay.)");
    }
    if (policy.levels().size() > state.rules.limits().levels()) {
      throw new RejectedException(
          Reason.OVER_LIMIT,
          "levels: there are %s; set at most %s, or raise limits.levels."
              .formatted(policy.levels().size(), state.rules.limits().levels()));
    }
    return policy;
  }
}
