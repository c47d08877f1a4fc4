package io.coverstream.tenant;

import io.coverstream.answer.DecisionScoreFunction;
import io.coverstream.answer.ScoreFunction;
import io.coverstream.diagnose.Diagnosis.Verdict;
import io.coverstream.diagnose.Settlement;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Event;
import io.coverstream.event.Order;
import io.coverstream.event.Reason;
import io.coverstream.event.Request;
import io.coverstream.judge.GroupWatch;
import io.coverstream.judge.InputDoubts;
import io.coverstream.judge.Observation;
import io.coverstream.tenant.model.Features;
import io.coverstream.tenant.model.Group;
import io.coverstream.tenant.model.Groups;
import io.coverstream.tenant.pending.AnsweredRequest.Revisable;
import io.coverstream.tenant.pending.AnsweredRequest.Waiting;
import io.coverstream.tenant.policy.JobRules;
import io.coverstream.tenant.window.Journals;
import io.coverstream.tenant.window.LastingIncidents;
import io.coverstream.tenant.window.OpenWindow;
import io.coverstream.tenant.window.WindowEntry;
import io.coverstream.tenant.window.WindowEntry.Change;
import io.coverstream.tenant.window.WindowReport;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A tenant's diagnostics: it counts requests and labels in the open window, closes that, and has
 * its rows written. Methods that return steps are work for the tenant's scheduler.
 */
final class Windows {
  /** A group's part in closing a window takes about as long as forgetting this many ids. */
  private static final int STEPS_PER_GROUP = 4;

  /**
   * How and when a label is counted.
   *
   * @param classGroup the number of its class's group, or {@link Revisable#NO_GROUP}
   */
  record Entry(int classGroup, long now, boolean late) {}

  private final JobRules job;
  private final TenantSettings settings;
  private final Journals journals;
  private final OpenWindow window;
  private final WindowReport report;
  private final ModelState model;
  private final Groups groups;
  private final Features features;

  Windows(
      JobRules job,
      TenantSettings settings,
      Journals journals,
      OpenWindow window,
      WindowReport report,
      ModelState model,
      Groups groups,
      Features features) {
    this.job = job;
    this.settings = settings;
    this.journals = journals;
    this.window = window;
    this.report = report;
    this.groups = groups;
    this.features = features;
    this.model = model;
  }

  /**
   * Moves to the event's window. Returns false if its time is too far ahead to be used for that.
   */
  boolean enter(Event event, long now) {
    if (job.order() == Order.EVENT_TIME) {
      window.enter(now, now, settings.policy());
      window.followClock();
    } else if (event.time() <= now + job.clockSkew()) {
      window.enter(event.time(), now, settings.policy());
    } else {
      window.enterUntimed(now, settings.policy());
      return false;
    }
    return true;
  }

  /** Whether {@link #enter} would have more to do than one turn should take. */
  boolean wouldCloseLargeWindow(Event event, long now) {
    return job.order() == Order.ARRIVAL
        && window.isLargeAndOverBy(event.time())
        && event.time() <= now + job.clockSkew();
  }

  /** Counts a request, and returns whether it lacks any threshold. */
  boolean countRequest(
      Request request, ModelState.Answered answer, ScoreFunction scoring, long now, boolean late) {
    Waiting waiting = answer.waiting();
    double[][] thresholds = answer.thresholds();
    if (scoring instanceof DecisionScoreFunction decisions) {
      boolean inWarmUp = Double.isNaN(thresholds[0][DecisionScoreFunction.CUTOFF]);
      boolean yes = decisions.decision(thresholds[0]);
      boolean canGetLabel = settings.policy().shape().decisions().labelledShare(yes) > 0;
      boolean awaited = decisions.labelledShare(thresholds[0]) > 0;
      countDecision(
          request,
          waiting,
          new WindowEntry.Decided(yes, inWarmUp, canGetLabel, awaited),
          now,
          late);
      return inWarmUp;
    }
    window.doubts().request(waiting.forecast(), now);
    boolean anyMissing = false;
    for (int level = 0; level < thresholds.length; level++) {
      int missing = 0;
      for (double threshold : thresholds[level]) {
        missing += Double.isNaN(threshold) ? 1 : 0;
      }
      anyMissing |= missing > 0;
      WindowEntry.Kind kind =
          missing == thresholds[level].length
              ? WindowEntry.Kind.WARM_UP_REQUEST
              : WindowEntry.Kind.REQUEST;
      add(new WindowEntry(kind, settings.levels()[level], late, waiting.difficulty()), waiting);
    }
    return anyMissing;
  }

  private void countDecision(
      Request request, Waiting waiting, WindowEntry.Decided decided, long now, boolean late) {
    if (decided.canGetLabel()) {
      window.doubts().request(waiting.forecast(), now);
    }
    double level = settings.levels()[0];
    add(WindowEntry.of(decided, level, late), waiting);
    for (int i = 0; i < waiting.groups().length && !decided.inWarmUp(); i++) {
      int group = waiting.groups()[i];
      if (waiting.weights()[i] > 0
          && watch(groups.forUpdate(group), level, model.labels())
              .addDecision(request.time(), decided.yes(), waiting.weights()[i], start())) {
        noteIncidents(group);
      }
    }
  }

  void countUnlabelled(double[] levels, Waiting waiting) {
    window.doubts().expired();
    for (double level : levels) {
      add(WindowEntry.of(unlabelled(waiting), Change.FIRST, level, false), waiting);
    }
  }

  private static Settlement unlabelled(Waiting waiting) {
    return new Settlement(
        Settlement.Result.UNLABELLED, 0, 0, 0, 0, false, 1, false, waiting.difficulty());
  }

  /** Counts a request's first label or retraction, and returns how, for a revision. */
  Revisable countFirst(JudgedLabel judged, Group[] own, Entry how) {
    long delay = Math.max(0, judged.label().time() - judged.request().time());
    long number = model.labels();
    if (judged.isLabel()) {
      window
          .doubts()
          .label(
              judged.waiting().forecast(),
              1 / judged.probability(),
              judged.request().since(),
              how.now);
      Waiting waiting = judged.waiting();
      window
          .doubts()
          .reading()
          .add(
              waiting.forecast(),
              judged.request().time(),
              Arrays.hashCode(waiting.groups()),
              judged.label(),
              judged.labelClass());
    }
    countInWindow(judged, Change.FIRST, delay, how);
    for (int level = 0;
        judged.isFor(settings.policy().shape()) && level < judged.request().levels().length;
        level++) {
      Observation label = judged.observation(level, number);
      if (label != null) {
        double at = judged.request().levels()[level];
        for (int i = 0; i < own.length; i++) {
          observe(own[i], at, label, judged.waiting().weights()[i], how.now);
        }
        if (how.classGroup != Revisable.NO_GROUP) {
          observe(groups.forUpdate(how.classGroup), at, label, 1, how.now);
        }
      }
    }
    return new Revisable(
        judged.waiting(), judged.counted(), delay, start(), number, generation(), how.classGroup);
  }

  private void observe(Group group, double level, Observation label, double membership, long now) {
    if (membership > 0
        && watch(group, level, label.number()).add(label, membership, start(), now)) {
      noteIncidents(group.number);
    }
  }

  /**
   * Replaces a label where it was counted, and returns how the new one is. A window that has closed
   * stays as it is.
   */
  Revisable countRevision(JudgedLabel before, Revisable earlier, JudgedLabel after, Entry how) {
    boolean inWindow = earlier.window() == start();
    boolean inTotals = earlier.generation() == generation();
    countInWindow(
        before,
        Change.withdrawal(inWindow, inTotals),
        earlier.delay(),
        new Entry(earlier.classGroup(), how.now, false));
    countInWindow(
        after, inWindow ? Change.REVISED : Change.REVISED_FROM_CLOSED_WINDOW, earlier.delay(), how);
    long number = inTotals && after.isFor(settings.policy().shape()) ? earlier.number() : -1;
    for (int level = 0; number >= 0 && level < after.request().levels().length; level++) {
      Observation old = before.observation(level, number);
      Observation now = after.observation(level, number);
      double at = after.request().levels()[level];
      Waiting waiting = after.waiting();
      for (int i = 0; i < waiting.groups().length; i++) {
        revise(waiting.groups()[i], at, number, old, now, waiting.weights()[i]);
      }
      revise(earlier.classGroup(), at, number, old, null, 1);
      revise(how.classGroup, at, number, null, now, 1);
    }
    return new Revisable(
        after.waiting(),
        after.counted(),
        earlier.delay(),
        earlier.window(),
        number,
        generation(),
        how.classGroup);
  }

  /** Counts a label that its request could not take. */
  void countRejected(Reason reason) {
    window.doubts().rejected(reason);
  }

  /** Counts a second label that contradicts the first, and is no revision of it. */
  void countConflict() {
    window.doubts().reading().addConflict();
  }

  private void countInWindow(JudgedLabel judged, Change change, long delay, Entry how) {
    Waiting waiting = judged.waiting();
    double[] levels = judged.request().levels();
    boolean[] clipped = model.clipped(judged);
    for (int level = 0; level < levels.length; level++) {
      Settlement settled =
          judged.isLabel()
              ? judged.settlement(level, delay, clipped[level], settings.policy())
              : unlabelled(waiting);
      // A floor is not promised for a slice, and the cheapest way to hold it leaves some far under.
      if (settled.result() == Settlement.Result.LABEL
          && !settings.policy().shape().goal().decides()
          && change.signInWindow() != 0) {
        features.count(
            waiting.features(),
            levels[level],
            settled.threshold() >= settled.score(),
            change.signInWindow() * settled.weight());
      }
      WindowEntry entry = WindowEntry.of(settled, change, levels[level], how.late);
      add(entry, waiting);
      if (how.classGroup != Revisable.NO_GROUP) {
        journals.add(entry, how.classGroup, settings.policy().grid());
      }
    }
  }

  private void add(WindowEntry entry, Waiting waiting) {
    journals.add(entry, waiting.groups(), waiting.weights(), settings.policy().grid());
  }

  private void revise(
      int group,
      double level,
      long number,
      @Nullable Observation old,
      @Nullable Observation now,
      double membership) {
    if (group != Revisable.NO_GROUP && membership > 0) {
      watch(groups.forUpdate(group), level, number).revise(old, now, membership);
      if (incidents().has(group)) {
        noteIncidents(group);
      }
    }
  }

  private void noteIncidents(int group) {
    incidents().note(groups.forReading(group), settings.policy(), generation());
  }

  private GroupWatch watch(Group group, double level, long number) {
    return group.watch(
        settings.policy().shape().goal(), level, generation(), settings.policy().levels(), number);
  }

  InputDoubts doubts() {
    return window.doubts();
  }

  LastingIncidents incidents() {
    return journals.incidents();
  }

  /** What argues against all of the tenant's figures. */
  @Nullable Verdict doubt() {
    return window.doubt(settings.policy());
  }

  /** Adds a closed window's row to those that the models topic has of the group. */
  void keepForReplicas(int group, Diagnostics row) {
    journals.keep(group, row, settings.policy().levels());
  }

  /** The open window's start, which no other window of the tenant has. */
  long start() {
    return window.start();
  }

  /** That of the totals, which restart when the tenant forgets what it has learned. */
  int generation() {
    return journals.generation();
  }

  boolean isOpen() {
    return window.isOpen();
  }

  /** When the open window ends by the clock. */
  long nextDue() {
    return window.nextDue();
  }

  /** Ends the open window sooner, if the policy's windows have become shorter than it. */
  void shorten() {
    window.shorten(settings.policy());
  }

  boolean isClosing() {
    return window.isClosing();
  }

  /** As {@link OpenWindow#closeNext}. Returns the steps taken. */
  int closeNext(boolean reopen) {
    return 1 + STEPS_PER_GROUP * window.closeNext(settings.policy(), reopen);
  }

  /** Whether a closed window's rows are still to be written. */
  boolean isReporting() {
    return report.isPending();
  }

  /**
   * Whether those rows must come before the next event: where nobody waits for answers, and where
   * the totals have restarted since the close.
   */
  boolean mustReport() {
    return report.isPending()
        && (job.stepsPerTurn() == Long.MAX_VALUE || report.isOfEarlierGeneration());
  }

  /** Writes some of those rows, and returns the steps taken. */
  int reportNext() {
    return 1 + STEPS_PER_GROUP * report.next(settings.policy());
  }

  /** How many rows of the last window failed, while the tenant is active. */
  int failing() {
    return window.failing();
  }

  long footprint() {
    return journals.footprint();
  }

  Journals.Saved saveJournals() {
    return journals.save();
  }

  OpenWindow.Saved saveWindow() {
    return window.save();
  }

  void restore(Journals.Saved savedJournals, OpenWindow.Saved savedWindow) {
    journals.restore(savedJournals);
    window.restore(savedWindow);
    // The job's defaults, and its order, may have changed since they were saved.
    shorten();
    if (job.order() == Order.EVENT_TIME) {
      window.followClock();
    }
  }
}
