package io.coverstream.tenant;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Settles a tenant's waiting requests: judges a score and learns from it, or gives up on the label.
 */
final class Settling implements Ledger.Expiry {
  private final TenantState state;

  Settling(TenantState state) {
    this.state = state;
  }

  /** A score held against what was served. Making one changes nothing. */
  @SuppressWarnings("ArrayRecordComponent") // Lives for one event and is never compared.
  record Trial(
      Score score,
      Ticket ticket,
      Ticket.Waiting waiting,
      Question question,
      double[][] served,
      List<Answer> answers,
      Question.Finding[] findings) {}

  static Trial judge(Score score, Ticket ticket, Ticket.Waiting waiting) throws Refusal {
    Question question = ticket.question(waiting.forecast());
    double[][] served =
        score.echo().isEmpty() ? ticket.thresholds() : echoed(score, ticket, question);
    List<Answer> answers =
        question.answers(
            served, score.echo().isEmpty() || Arrays.deepEquals(served, ticket.thresholds()));
    Question.Finding[] findings = new Question.Finding[served.length];
    for (int level = 0; level < findings.length; level++) {
      findings[level] = question.judge(level, served[level], answers.get(level), score.truth());
    }
    return new Trial(score, ticket, waiting, question, served, answers, findings);
  }

  private static double[][] echoed(Score score, Ticket ticket, Question question) throws Refusal {
    double[][] served = ticket.thresholds().clone();
    for (Thresholds echo : score.echo()) {
      int level = Arrays.binarySearch(ticket.levels(), echo.level());
      if (level < 0) {
        throw new Refusal(
            Reason.MISMATCHED_SCORE,
            "echo: the request was answered at levels "
                + Arrays.toString(ticket.levels())
                + ", not at "
                + echo.level()
                + "; copy the prediction's thresholds as they are.");
      }
      served[level] = question.echoed(echo);
    }
    return served;
  }

  /** Learns from the score, and counts it in the open window. */
  void learn(IdKey key, Trial trial, long now, boolean late) {
    Ticket.Waiting waiting = trial.waiting();
    Score score = trial.score();
    Ticket ticket = trial.ticket();
    Group[] groups = leave(waiting);
    String labelClass =
        waiting.forecast() instanceof Forecast.Classes ? SetQuestion.classOf(score.truth()) : null;
    Group classGroup = labelClass == null ? null : classGroup(labelClass, groups, now);
    long delay = Math.max(0, score.time() - ticket.time());
    List<Outcome.Judgement> judgements = new ArrayList<>(ticket.levels().length);
    boolean taught = false;
    for (int level = 0; level < ticket.levels().length; level++) {
      Question.Finding finding = trial.findings()[level];
      boolean clipped = false;
      for (int part = 0; part < finding.partScores().length; part++) {
        Track track = state.tracks.get(waiting.tracks()[level][part]);
        double partScore = finding.partScores()[part];
        if (track != null && !Double.isNaN(partScore)) {
          double served = trial.served()[level][part];
          track.learner.learn(
              track.memory(groups, waiting.weights(), trial.question().size()),
              waiting.memos()[level][part],
              served,
              partScore);
          book(track, groups, waiting.weights(), served, partScore);
          clipped |= track.learner.clips(partScore);
          taught = true;
        }
      }
      Answer answer = trial.answers().get(level);
      double width = width(answer, finding.threshold());
      Happening label =
          Double.isNaN(finding.threshold())
              ? new Happening(Happening.Kind.WARM_UP_LABEL, ticket.levels()[level], late)
              : new Happening(
                  Happening.Kind.LABEL,
                  ticket.levels()[level],
                  late,
                  new Happening.Label(finding.threshold(), finding.score(), delay, width, clipped));
      count(label, waiting);
      if (classGroup != null) {
        state.journals.count(label, classGroup, state.policy.grid());
      }
      if (state.rules.outcomes()) {
        Double threshold = Question.orNull(finding.threshold());
        Boolean covered = threshold == null ? null : threshold >= finding.score();
        judgements.add(
            new Outcome.Judgement(
                answer,
                threshold,
                finding.score(),
                covered,
                threshold == null ? null : width,
                clipped));
      }
    }
    state.labels += taught ? 1 : 0;
    state.ledger.settle(key, ticket, true, now);
    state.listener.labelled(delay);
    if (state.rules.outcomes()) {
      Double label =
          labelClass == null && score.truth() instanceof Truth.Label known ? known.value() : null;
      state.listener.emit(
          new Outcome(
              state.key,
              score.id(),
              ticket.time(),
              memberships(groups, waiting),
              point(waiting.forecast()),
              score.time(),
              label,
              labelClass,
              judgements,
              ticket.warnings()));
    }
  }

  private static void book(
      Track track, Group[] groups, double[] weights, double served, double score) {
    if (!Double.isNaN(served)) {
      double owed = track.learner.level() - (served >= score ? 1 : 0);
      for (int i = 0; i < groups.length; i++) {
        Group.Share share = groups[i].share(track);
        share.weight += weights[i];
        share.debt += weights[i] * owed;
      }
    }
  }

  private void count(Happening happening, Ticket.Waiting waiting) {
    state.journals.count(happening, waiting.groups(), waiting.weights(), state.policy.grid());
  }

  /** The group that shows coverage for the true class, unless the request is in it already. */
  private @Nullable Group classGroup(String labelClass, Group[] groups, long now) {
    Group group =
        state.groups.obtain(
            Outcome.CLASS_GROUP_PREFIX + labelClass, now, state.rules.limits().groupsPerTenant());
    return Arrays.asList(groups).contains(group) ? null : group;
  }

  @Override
  public void unlabelled(Ticket ticket, Ticket.Waiting waiting) {
    Group[] groups = leave(waiting);
    for (double level : ticket.levels()) {
      count(new Happening(Happening.Kind.EXPIRY, level, false), waiting);
    }
    state.listener.expired();
    if (state.rules.outcomes()) {
      List<Outcome.Judgement> judgements =
          ticket.question(waiting.forecast()).answers(ticket.thresholds(), true).stream()
              .map(Settling::unjudged)
              .toList();
      state.listener.emit(
          new Outcome(
              state.key,
              waiting.id(),
              ticket.time(),
              memberships(groups, waiting),
              point(waiting.forecast()),
              null,
              null,
              null,
              judgements,
              ticket.warnings()));
    }
    state.groups.shedIfLarge();
  }

  @Override
  public void unclaimed(Score score) {
    state.listener.emit(
        new Refusal(
                Reason.UNKNOWN_ID,
                "No request with this tenant, model and id came within labels.early-wait, or it was settled over labels.remember ago; check those three fields, and send the score sooner.")
            .of(score));
  }

  private static Outcome.Judgement unjudged(Answer answer) {
    Thresholds served = answer.thresholds();
    double tails = (Question.orNaN(served.lowerTail()) + Question.orNaN(served.upperTail())) / 2;
    double threshold = Double.isNaN(tails) ? Question.orNaN(served.threshold()) : tails;
    Double width = answer.kind() == Answer.Kind.WARM_UP ? null : width(answer, threshold);
    return new Outcome.Judgement(answer, Question.orNull(threshold), null, null, width, false);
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

  /** The request's groups, in which it waits no longer. */
  private Group[] leave(Ticket.Waiting waiting) {
    Group[] groups = new Group[waiting.groups().length];
    for (int i = 0; i < groups.length; i++) {
      groups[i] = state.groups.get(waiting.groups()[i]);
      groups[i].waiting--;
    }
    return groups;
  }

  private static List<Membership> memberships(Group[] groups, Ticket.Waiting waiting) {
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
