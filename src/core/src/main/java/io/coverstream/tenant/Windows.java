package io.coverstream.tenant;

import io.coverstream.diagnose.Settlement;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Event;
import io.coverstream.event.Order;
import io.coverstream.tenant.model.Features;
import io.coverstream.tenant.model.Groups;
import io.coverstream.tenant.pending.AnsweredRequest.Revisable;
import io.coverstream.tenant.pending.AnsweredRequest.Waiting;
import io.coverstream.tenant.policy.JobRules;
import io.coverstream.tenant.window.Journals;
import io.coverstream.tenant.window.OpenWindow;
import io.coverstream.tenant.window.WindowEntry;
import io.coverstream.tenant.window.WindowEntry.Change;
import io.coverstream.tenant.window.WindowReport;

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
   * @param delay from the request to its first label
   */
  record Entry(Change change, long delay, long now, boolean late) {}

  private final JobRules job;
  private final TenantSettings settings;
  private final Journals journals;
  private final OpenWindow window;
  private final WindowReport report;
  private final Groups groups;
  private final Features features;

  /** Whether each group also keeps its recent coverage, for the models topic. */
  private final boolean published;

  Windows(
      JobRules job,
      TenantSettings settings,
      Journals journals,
      OpenWindow window,
      WindowReport report,
      Groups groups,
      Features features,
      boolean published) {
    this.job = job;
    this.settings = settings;
    this.journals = journals;
    this.window = window;
    this.report = report;
    this.groups = groups;
    this.features = features;
    this.published = published;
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
  boolean countRequest(Waiting waiting, double[][] thresholds, boolean late) {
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

  void countUnlabelled(double[] levels, Waiting waiting) {
    for (double level : levels) {
      add(WindowEntry.of(unlabelled(waiting), Change.FIRST, level, false), waiting);
    }
  }

  private static Settlement unlabelled(Waiting waiting) {
    return new Settlement(
        Settlement.Result.UNLABELLED, 0, 0, 0, 0, false, 1, false, waiting.difficulty());
  }

  /**
   * Counts a label or a retraction at each level, or takes one back.
   *
   * @param classGroup the number of its class's group, or {@link Revisable#NO_GROUP}
   */
  void countLabel(
      JudgedLabel judged, boolean[] clipped, double probability, int classGroup, Entry how) {
    Waiting waiting = judged.waiting();
    double[] levels = judged.request().levels();
    for (int level = 0; level < levels.length; level++) {
      Settlement settled =
          judged.isLabel()
              ? judged.settlement(level, how.delay, clipped[level], probability)
              : unlabelled(waiting);
      if (settled.result() == Settlement.Result.LABEL) {
        if (published) {
          countRunning(settled, levels[level], waiting, classGroup, how);
        }
        features.count(
            waiting.features(),
            levels[level],
            settled.threshold() >= settled.score(),
            how.change.sign() * settled.weight());
      }
      WindowEntry entry = WindowEntry.of(settled, how.change, levels[level], how.late);
      add(entry, waiting);
      if (classGroup != Revisable.NO_GROUP) {
        journals.add(entry, classGroup, settings.policy().grid());
      }
    }
  }

  private void add(WindowEntry entry, Waiting waiting) {
    journals.add(entry, waiting.groups(), waiting.weights(), settings.policy().grid());
  }

  private void countRunning(
      Settlement label, double level, Waiting waiting, int classGroup, Entry how) {
    if (how.change == Change.WITHDRAWN_AFTER_RESTART
        || how.change == Change.WITHDRAWN_FROM_CLOSED_WINDOW_AFTER_RESTART) {
      return;
    }
    for (int i = 0; i < waiting.groups().length; i++) {
      countRunning(label, level, waiting.groups()[i], waiting.weights()[i], how);
    }
    if (classGroup != Revisable.NO_GROUP) {
      countRunning(label, level, classGroup, 1, how);
    }
  }

  private void countRunning(
      Settlement label, double level, int group, double membership, Entry how) {
    groups
        .forUpdate(group)
        .running(level, generation(), settings.policy().levels())
        .add(
            how.change.sign() * membership * label.weight(),
            label.threshold() >= label.score(),
            label.width(),
            how.now,
            groups.count());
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
