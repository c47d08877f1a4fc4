package io.coverstream.tenant;

import io.coverstream.answer.ClassScoreFunction;
import io.coverstream.answer.ScoreFunction;
import io.coverstream.event.Outcome;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Score;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.Thresholds;
import io.coverstream.event.field.Truth;
import io.coverstream.tenant.model.Group;
import io.coverstream.tenant.model.QuantileTracker;
import io.coverstream.tenant.pending.AnsweredRequest;
import io.coverstream.tenant.pending.AnsweredRequest.Waiting;
import io.coverstream.tenant.pending.IdEntry;
import io.coverstream.tenant.pending.IdTable;
import io.coverstream.tenant.store.IdKey;
import io.coverstream.tenant.window.WindowEntry;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Settles a tenant's waiting requests: it judges a score and learns from it, or counts the request
 * as expired.
 */
final class ScoreHandler implements IdTable.Expiry {
  private final TenantState state;

  ScoreHandler(TenantState state) {
    this.state = state;
  }

  /**
   * A score compared with what was served. Making one changes no state, so a bad score can still be
   * rejected.
   */
  @SuppressWarnings("ArrayRecordComponent") // Lives for one event and is never compared.
  record JudgedScore(
      Score score,
      AnsweredRequest request,
      Waiting waiting,
      ScoreFunction scoring,
      double[][] served,
      List<Answer> answers,
      ScoreFunction.Result[] results) {}

  static JudgedScore judge(Score score, AnsweredRequest answered, Waiting waiting)
      throws RejectedException {
    ScoreFunction scoring = answered.scoreFunction(waiting.forecast());
    double[][] served =
        score.echo().isEmpty() ? answered.thresholds() : echoed(score, answered, scoring);
    List<Answer> answers =
        scoring.answers(
            served, score.echo().isEmpty() || Arrays.deepEquals(served, answered.thresholds()));
    ScoreFunction.Result[] results = new ScoreFunction.Result[served.length];
    for (int level = 0; level < results.length; level++) {
      results[level] = scoring.judge(level, served[level], answers.get(level), score.truth());
    }
    return new JudgedScore(score, answered, waiting, scoring, served, answers, results);
  }

  private static double[][] echoed(Score score, AnsweredRequest answered, ScoreFunction scoring)
      throws RejectedException {
    double[][] served = answered.thresholds().clone();
    for (Thresholds echo : score.echo()) {
      int level = Arrays.binarySearch(answered.levels(), echo.level());
      if (level < 0) {
        throw new RejectedException(
            Reason.MISMATCHED_SCORE,
            "echo: the request was answered at levels %s, not at %s; copy the prediction's thresholds as they are."
                .formatted(Arrays.toString(answered.levels()), echo.level()));
      }
      served[level] = scoring.echoed(echo);
    }
    return served;
  }

  /** Learns from the score, and counts it in the open window. */
  void learn(IdKey key, JudgedScore judged, long now, boolean late) {
    Waiting waiting = judged.waiting();
    Score score = judged.score();
    AnsweredRequest answered = judged.request();
    Group[] groups = stopWaiting(waiting);
    String labelClass =
        waiting.forecast() instanceof Forecast.Classes
            ? ClassScoreFunction.classOf(score.truth())
            : null;
    Group classGroup = labelClass == null ? null : classGroup(labelClass, groups, now);
    long delay = Math.max(0, score.time() - answered.time());
    List<Outcome.Judgement> judgements = new ArrayList<>(answered.levels().length);
    boolean taught = false;
    for (int level = 0; level < answered.levels().length; level++) {
      ScoreFunction.Result result = judged.results()[level];
      boolean clipped = false;
      for (int part = 0; part < result.partScores().length; part++) {
        QuantileTracker tracker = state.trackers.get(waiting.trackers()[level][part]);
        double partScore = result.partScores()[part];
        if (tracker != null && !Double.isNaN(partScore)) {
          double served = judged.served()[level][part];
          tracker.learner.learn(
              tracker.memory(groups, waiting.weights(), judged.scoring().scaledForecast()),
              waiting.memos()[level][part],
              served,
              partScore);
          addDebt(tracker, groups, waiting.weights(), served, partScore);
          clipped |= tracker.learner.clips(partScore);
          taught = true;
        }
      }
      Answer answer = judged.answers().get(level);
      double width = width(answer, result.threshold());
      WindowEntry label =
          Double.isNaN(result.threshold())
              ? new WindowEntry(WindowEntry.Kind.WARM_UP_LABEL, answered.levels()[level], late)
              : new WindowEntry(
                  WindowEntry.Kind.LABEL,
                  answered.levels()[level],
                  late,
                  new WindowEntry.Label(result.threshold(), result.score(), delay, width, clipped));
      count(label, waiting);
      if (classGroup != null) {
        state.journals.add(label, classGroup, state.policy.grid());
      }
      if (state.rules.outcomes()) {
        Double threshold = ScoreFunction.orNull(result.threshold());
        Boolean covered = threshold == null ? null : threshold >= result.score();
        judgements.add(
            new Outcome.Judgement(
                answer,
                threshold,
                result.score(),
                covered,
                threshold == null ? null : width,
                clipped));
      }
    }
    state.labels += taught ? 1 : 0;
    state.ids.settle(key, answered, true, now);
    state.listener.labelled(delay);
    if (state.rules.outcomes()) {
      Double label =
          labelClass == null && score.truth() instanceof Truth.Label known ? known.value() : null;
      state.listener.emit(
          new Outcome(
              state.key,
              score.id(),
              answered.time(),
              memberships(groups, waiting),
              point(waiting.forecast()),
              score.time(),
              label,
              labelClass,
              judgements,
              answered.warnings()));
    }
  }

  private static void addDebt(
      QuantileTracker tracker, Group[] groups, double[] weights, double served, double score) {
    if (!Double.isNaN(served)) {
      double owed = tracker.learner.level() - (served >= score ? 1 : 0);
      for (int i = 0; i < groups.length; i++) {
        Group.Term term = groups[i].term(tracker);
        term.weight += weights[i];
        term.debt += weights[i] * owed;
      }
    }
  }

  private void count(WindowEntry entry, Waiting waiting) {
    state.journals.add(entry, waiting.groups(), waiting.weights(), state.policy.grid());
  }

  /** The group that shows coverage for the true class, unless the request is in it already. */
  private @Nullable Group classGroup(String labelClass, Group[] groups, long now) {
    int limit = state.size.hasRoomForGroups() ? state.rules.limits().groupsPerTenant() : 0;
    Group group = state.groups.getOrCreate(Outcome.CLASS_GROUP_PREFIX + labelClass, now, limit);
    return Arrays.asList(groups).contains(group) ? null : group;
  }

  /** Counts the id's request as unlabelled now, if it still waits. */
  void giveUp(IdKey key, @Nullable IdEntry known, long now) {
    if (known instanceof AnsweredRequest answered && answered.stage() instanceof Waiting waiting) {
      state.ids.settle(key, answered, false, now);
      requestExpired(answered, waiting);
    }
  }

  @Override
  public void requestExpired(AnsweredRequest answered, Waiting waiting) {
    Group[] groups = stopWaiting(waiting);
    for (double level : answered.levels()) {
      count(new WindowEntry(WindowEntry.Kind.EXPIRY, level, false), waiting);
    }
    state.listener.expired();
    if (state.rules.outcomes()) {
      List<Outcome.Judgement> judgements =
          answered.scoreFunction(waiting.forecast()).answers(answered.thresholds(), true).stream()
              .map(ScoreHandler::unjudged)
              .toList();
      state.listener.emit(
          new Outcome(
              state.key,
              waiting.id(),
              answered.time(),
              memberships(groups, waiting),
              point(waiting.forecast()),
              null,
              null,
              null,
              judgements,
              answered.warnings()));
    }
    state.groups.evictIfFull();
  }

  @Override
  public void scoreExpired(Score score) {
    state.listener.emit(
        new RejectedException(
                Reason.UNKNOWN_ID,
                "No request with this tenant, model and id came within labels.early-wait, or it was forgotten: labels.remember after its label, or after it had waited for labels.max-wait. Check those three fields, and send the score sooner or raise labels.max-wait.")
            .toRejection(score));
  }

  private static Outcome.Judgement unjudged(Answer answer) {
    Thresholds served = answer.thresholds();
    double tails =
        (ScoreFunction.orNaN(served.lowerTail()) + ScoreFunction.orNaN(served.upperTail())) / 2;
    double threshold = Double.isNaN(tails) ? ScoreFunction.orNaN(served.threshold()) : tails;
    Double width = answer.kind() == Answer.Kind.WARM_UP ? null : width(answer, threshold);
    return new Outcome.Judgement(answer, ScoreFunction.orNull(threshold), null, null, width, false);
  }

  private static double width(Answer answer, double threshold) {
    Double lower = answer.lower();
    Double upper = answer.upper();
    if (lower != null && upper != null) {
      return upper - lower;
    }
    return answer.kind() == Answer.Kind.EMPTY || !answer.classes().isEmpty()
        ? answer.classes().size()
        : threshold;
  }

  /** Takes the request out of its groups' waiting counts, and returns those groups. */
  private Group[] stopWaiting(Waiting waiting) {
    Group[] groups = new Group[waiting.groups().length];
    for (int i = 0; i < groups.length; i++) {
      groups[i] = state.groups.forUpdate(waiting.groups()[i]);
      groups[i].waiting--;
    }
    return groups;
  }

  private static List<Membership> memberships(Group[] groups, Waiting waiting) {
    List<Membership> memberships = new ArrayList<>(groups.length - 1);
    for (int i = 1; i < groups.length; i++) {
      memberships.add(new Membership(groups[i].name, waiting.weights()[i]));
    }
    return memberships;
  }

  private static @Nullable Double point(Forecast forecast) {
    if (forecast instanceof Forecast.Point point) {
      return point.value();
    }
    return forecast instanceof Forecast.Quantiles quantiles ? quantiles.value() : null;
  }
}
