package io.coverstream.tenant;

import io.coverstream.answer.ScoreFunction;
import io.coverstream.diagnose.Settlement;
import io.coverstream.event.Label;
import io.coverstream.event.Outcome;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.field.LabelDetails;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.TenantKey;
import io.coverstream.learn.Memory;
import io.coverstream.tenant.model.Group;
import io.coverstream.tenant.model.QuantileTracker;
import io.coverstream.tenant.pending.AnsweredRequest;
import io.coverstream.tenant.pending.AnsweredRequest.Revisable;
import io.coverstream.tenant.pending.AnsweredRequest.Settled;
import io.coverstream.tenant.pending.AnsweredRequest.Waiting;
import io.coverstream.tenant.pending.IdEntry;
import io.coverstream.tenant.pending.IdTable;
import io.coverstream.tenant.store.IdKey;
import io.coverstream.tenant.window.WindowEntry;
import io.coverstream.tenant.window.WindowEntry.Change;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Settles a tenant's requests: it learns from a label or its revision, or counts a request as
 * unlabelled.
 */
final class LabelHandler implements IdTable.Expiry {
  /** A label that is kept for its revision needs neither. */
  private static final TenantKey NO_TENANT = new TenantKey("", "");

  private static final Origin NO_ORIGIN = new Origin("", 0, 0, null);

  /**
   * What rounding may leave of a group's weight once all its labels are retracted, as a part of the
   * last.
   */
  private static final double ROUNDING = 1e-9;

  private final TenantState state;

  LabelHandler(TenantState state) {
    this.state = state;
  }

  /** Learns from a waiting request's first score, and counts it in the open window. */
  void learn(IdKey key, JudgedLabel judged, long now, boolean late) {
    Group[] groups = stopWaiting(judged.waiting());
    long delay = Math.max(0, judged.score().time() - judged.request().time());
    state.labels += teach(groups, null, judged) ? 1 : 0;
    long revisable = state.policy.waits().revisable();
    settle(
        key,
        judged,
        groups,
        new Turn(Change.FIRST, delay, now, late),
        now + revisable,
        revisable > 0);
    if (judged.isLabel()) {
      state.listener.labelled(delay);
    } else {
      state.listener.expired();
    }
  }

  /**
   * A revision is judged against what was served, so one without an echo takes that of the label
   * before.
   */
  static JudgedLabel judgeRevision(Label score, AnsweredRequest answered, Revisable earlier)
      throws RejectedException {
    Label echoed =
        score.echo().isEmpty()
            ? new Label(
                score.key(),
                score.id(),
                score.time(),
                score.truth(),
                earlier.label().echo(),
                score.details(),
                score.joined(),
                score.origin())
            : score;
    return JudgedLabel.of(echoed, answered, earlier.waiting());
  }

  /**
   * Takes the earlier label back from the learners, the debts and the diagnostics, and counts this
   * one instead.
   */
  void revise(IdKey key, JudgedLabel judged, Revisable earlier, long until, long now, boolean late)
      throws RejectedException {
    JudgedLabel before = JudgedLabel.of(earlier.label(), judged.request(), earlier.waiting());
    Group[] groups = groupsOf(earlier.waiting());
    teach(groups, before, judged);
    Change withdrawal =
        Change.withdrawal(
            earlier.window() == state.window.start(),
            earlier.generation() == state.journals.generation());
    count(
        before,
        earlier.label().details().probability(),
        earlier.classGroup(),
        new Turn(withdrawal, earlier.delay(), now, false));
    settle(key, judged, groups, new Turn(Change.REVISED, earlier.delay(), now, late), until, true);
    state.listener.revised();
  }

  /** How and when a label is counted. */
  private record Turn(Change change, long delay, long now, boolean late) {}

  private double probability(Label score) {
    return Math.max(state.policy.minProbability(), score.details().probability());
  }

  /**
   * Gives each threshold's learner the label, or if there was one before, the revision. Returns
   * whether any learner took it.
   */
  private boolean teach(Group[] groups, @Nullable JudgedLabel before, JudgedLabel after) {
    Waiting waiting = after.waiting();
    double probability = probability(after.score());
    boolean taught = false;
    for (int level = 0; level < waiting.trackers().length; level++) {
      for (int part = 0; part < waiting.trackers()[level].length; part++) {
        io.coverstream.learn.Label old =
            before == null
                ? null
                : before.label(level, part, before.score().details().probability());
        io.coverstream.learn.Label label = after.label(level, part, probability);
        QuantileTracker tracker =
            old == null && label == null
                ? null
                : state.trackers.get(waiting.trackers()[level][part]);
        if (tracker != null) {
          Memory memory =
              tracker.memory(groups, waiting.weights(), waiting.features(), after.scoring());
          if (before == null && label != null) {
            tracker.learner.learn(memory, waiting.memos()[level][part], label);
          } else {
            tracker.learner.revise(memory, waiting.memos()[level][part], old, label);
          }
          addDebt(tracker, groups, waiting.weights(), old, -1);
          addDebt(tracker, groups, waiting.weights(), label, 1);
          taught = true;
        }
      }
    }
    return taught;
  }

  private static void addDebt(
      QuantileTracker tracker,
      Group[] groups,
      double[] weights,
      io.coverstream.learn.@Nullable Label label,
      int sign) {
    if (label != null && !Double.isNaN(label.served())) {
      double owed = tracker.learner.level() - (label.served() >= label.score() ? 1 : 0);
      for (int i = 0; i < groups.length; i++) {
        Group.Term term = groups[i].term(tracker);
        double weight = sign * label.weight() * weights[i];
        term.weight += weight;
        term.debt += weight * owed;
        if (term.weight < -ROUNDING * weight) {
          term.weight = 0;
          term.debt = 0;
        }
      }
    }
  }

  /** Counts the label, stores the request as settled, and emits its outcome. */
  private void settle(
      IdKey key, JudgedLabel judged, Group[] groups, Turn turn, long until, boolean revisable) {
    Label score = judged.score();
    String labelClass = judged.labelClass();
    Group classGroup = labelClass == null ? null : classGroup(labelClass, groups, turn.now);
    int classNumber = classGroup == null ? Revisable.NO_GROUP : classGroup.number;
    double probability = probability(score);
    boolean[] clipped = count(judged, probability, classNumber, turn);
    Revisable kept = null;
    if (revisable) {
      Arrays.stream(groups).forEach(group -> state.groups.keepUntil(group, until));
      if (classGroup != null) {
        state.groups.keepUntil(classGroup, until);
      }
      Label label =
          new Label(
              NO_TENANT,
              "",
              0,
              score.truth(),
              score.echo(),
              LabelDetails.of(null, 0, probability),
              null,
              NO_ORIGIN);
      kept =
          new Revisable(
              judged.waiting(),
              label,
              turn.delay,
              state.window.start(),
              state.journals.generation(),
              classNumber);
    }
    state.ids.settle(
        key,
        judged.request(),
        new Settled(judged.isLabel(), until, score.details().revision(), kept));
    if (state.rules.outcomes()) {
      LabelDetails details =
          LabelDetails.of(
              score.details().key(),
              score.details().revision(),
              judged.isLabel() ? probability : 1);
      state.listener.emit(
          judged.isLabel()
              ? OutcomeRows.labelled(state.key, judged, groups, clipped, details)
              : OutcomeRows.unlabelled(
                  state.key, judged.request(), judged.waiting(), groups, details));
    }
  }

  /**
   * Adds an entry for each level to the open window, and returns at which levels the score was
   * clipped.
   */
  private boolean[] count(JudgedLabel judged, double probability, int classGroup, Turn turn) {
    Waiting waiting = judged.waiting();
    double[] levels = judged.request().levels();
    boolean[] clipped = new boolean[levels.length];
    boolean capped = probability > judged.score().details().probability();
    for (int level = 0; level < levels.length; level++) {
      Settlement settled = unlabelled(waiting);
      if (judged.isLabel()) {
        ScoreFunction.Result result = judged.results()[level];
        clipped[level] = isClipped(result, waiting.trackers()[level]);
        settled =
            new Settlement(
                Double.isNaN(result.threshold())
                    ? Settlement.Result.WARM_UP_LABEL
                    : Settlement.Result.LABEL,
                result.threshold(),
                result.score(),
                turn.delay,
                OutcomeRows.width(judged.answers().get(level), result.threshold()),
                clipped[level],
                1 / probability,
                capped,
                waiting.difficulty());
      }
      if (settled.result() == Settlement.Result.LABEL) {
        if (state.unpublished != null) {
          countRunning(settled, levels[level], waiting, classGroup, turn);
        }
        state.features.count(
            waiting.features(),
            levels[level],
            settled.threshold() >= settled.score(),
            turn.change.sign() * settled.weight());
      }
      WindowEntry entry = WindowEntry.of(settled, turn.change, levels[level], turn.late);
      state.journals.add(entry, waiting.groups(), waiting.weights(), state.policy.grid());
      if (classGroup != Revisable.NO_GROUP) {
        state.journals.add(entry, classGroup, state.policy.grid());
      }
    }
    return clipped;
  }

  private void countRunning(
      Settlement label, double level, Waiting waiting, int classGroup, Turn turn) {
    if (turn.change == Change.WITHDRAWN_AFTER_RESTART
        || turn.change == Change.WITHDRAWN_FROM_CLOSED_WINDOW_AFTER_RESTART) {
      return;
    }
    for (int i = 0; i < waiting.groups().length; i++) {
      countRunning(label, level, waiting.groups()[i], waiting.weights()[i], turn);
    }
    if (classGroup != Revisable.NO_GROUP) {
      countRunning(label, level, classGroup, 1, turn);
    }
  }

  private void countRunning(
      Settlement label, double level, int group, double membership, Turn turn) {
    state
        .groups
        .forUpdate(group)
        .running(level, state.journals.generation(), state.policy.levels())
        .add(
            turn.change.sign() * membership * label.weight(),
            label.threshold() >= label.score(),
            label.width(),
            turn.now,
            state.groups.count());
  }

  private boolean isClipped(ScoreFunction.Result result, int[] trackers) {
    for (int part = 0; part < trackers.length; part++) {
      double score = result.partScores()[part];
      QuantileTracker tracker = Double.isNaN(score) ? null : state.trackers.get(trackers[part]);
      if (tracker != null && tracker.learner.clips(score)) {
        return true;
      }
    }
    return false;
  }

  private static Settlement unlabelled(Waiting waiting) {
    return new Settlement(
        Settlement.Result.UNLABELLED, 0, 0, 0, 0, false, 1, false, waiting.difficulty());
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
      state.ids.settle(key, answered, Settled.expired(now));
      requestExpired(answered, waiting);
    }
  }

  @Override
  public void requestExpired(AnsweredRequest answered, Waiting waiting) {
    Group[] groups = stopWaiting(waiting);
    for (double level : answered.levels()) {
      state.journals.add(
          WindowEntry.of(unlabelled(waiting), Change.FIRST, level, false),
          waiting.groups(),
          waiting.weights(),
          state.policy.grid());
    }
    state.listener.expired();
    if (state.rules.outcomes()) {
      state.listener.emit(
          OutcomeRows.unlabelled(state.key, answered, waiting, groups, LabelDetails.PLAIN));
    }
    state.groups.evictIfFull();
  }

  @Override
  public void scoreExpired(Label score) {
    state.listener.emit(
        new RejectedException(
                Reason.UNKNOWN_ID,
                "No request with this tenant, model and id came within labels.early-wait, or it was forgotten: labels.remember after its label, or after it had waited for labels.max-wait. Check those three fields, and send the score sooner or raise labels.max-wait.")
            .toRejection(score));
  }

  /** Takes the request out of its groups' waiting counts, and returns those groups. */
  private Group[] stopWaiting(Waiting waiting) {
    Group[] groups = groupsOf(waiting);
    for (Group group : groups) {
      group.waiting--;
    }
    return groups;
  }

  private Group[] groupsOf(Waiting waiting) {
    Group[] groups = new Group[waiting.groups().length];
    for (int i = 0; i < groups.length; i++) {
      groups[i] = state.groups.forUpdate(waiting.groups()[i]);
    }
    return groups;
  }
}
