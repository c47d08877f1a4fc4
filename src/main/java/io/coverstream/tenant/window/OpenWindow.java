package io.coverstream.tenant.window;

import io.coverstream.answer.ScoreFunction;
import io.coverstream.diagnose.Diagnosis;
import io.coverstream.diagnose.Difficulty;
import io.coverstream.diagnose.GroupMonitor;
import io.coverstream.diagnose.Status;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Outcome;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.Slice;
import io.coverstream.event.field.TenantKey;
import io.coverstream.tenant.model.Features;
import io.coverstream.tenant.model.Group;
import io.coverstream.tenant.model.Groups;
import io.coverstream.tenant.model.QuantileTracker;
import io.coverstream.tenant.model.QuantileTrackers;
import io.coverstream.tenant.pending.IdTable;
import io.coverstream.tenant.policy.Policy;
import io.coverstream.tenant.store.AgeQueue;
import java.util.List;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A tenant's open diagnostics window. Every event is counted in it, even one whose own time lies in
 * a window that has closed.
 */
public final class OpenWindow {
  /**
   * In arrival order a tenant's time may leap by years. Only this many windows of a leap get a row.
   */
  private static final int LONGEST_LEAP = 1000;

  /** The part of the tenant's header that this class keeps. */
  public record Saved(
      boolean open,
      long start,
      long end,
      long latest,
      long lag,
      int failing,
      @Nullable Closing closing) {}

  /**
   * How far a close has come. It first counts the rows block by block, and then writes them.
   *
   * @param block the next one to count, or {@link Journal#NONE} once all are counted
   */
  public record Closing(int block, int rows) {}

  private final TenantKey key;
  private final Groups groups;
  private final Features features;
  private final Journals journals;
  private final QuantileTrackers trackers;
  private final IdTable ids;
  private final BiConsumer<Group, Diagnostics> output;
  private boolean open;
  private long start;

  /** The open window's end, or else the time up to which all is closed. */
  private long end = Long.MIN_VALUE;

  /**
   * The latest event time in the open window, and how long after that time its event was handled.
   */
  private long latest;

  private long lag;

  private int failing;
  private @Nullable Closing closing;

  public OpenWindow(
      TenantKey key,
      Groups groups,
      Features features,
      Journals journals,
      QuantileTrackers trackers,
      IdTable ids,
      BiConsumer<Group, Diagnostics> output) {
    this.key = key;
    this.groups = groups;
    this.features = features;
    this.journals = journals;
    this.trackers = trackers;
    this.ids = ids;
    this.output = output;
  }

  public boolean isOpen() {
    return open;
  }

  /** The open window's start, which no other window of the tenant has. */
  public long start() {
    return start;
  }

  /** How many rows of the last window failed, while the tenant is active. */
  public int failing() {
    return open ? failing : 0;
  }

  /** When the open window ends by the clock, if the tenant's own time runs on as it did. */
  public long nextDue() {
    return open ? end + lag : AgeQueue.NEVER;
  }

  /**
   * Closes windows until the open one holds the event's time. {@code now} is when it is handled.
   */
  public void enter(long time, long now, Policy policy) {
    for (int closed = 0; open && time >= end; closed++) {
      do {
        closeNext(policy, closed < LONGEST_LEAP);
      } while (isClosing());
    }
    if (!open) {
      begin(Math.max(time, end), policy);
      lag = Math.max(0, now - latest);
    }
    if (time >= latest) {
      latest = time;
      lag = now - time;
    }
  }

  /** As {@link #enter}, for an event whose own time cannot be trusted. */
  public void enterUntimed(long now, Policy policy) {
    if (!open) {
      enter(now, now, policy);
    }
  }

  /** In event-time order the tenant's time is the clock. */
  public void followClock() {
    lag = 0;
  }

  /** Ends the open window sooner, if the policy's windows have become shorter than it. */
  public void shorten(Policy policy) {
    if (open && !isClosing() && end - start > policy.window()) {
      end = Math.min(end, (Math.floorDiv(latest, policy.window()) + 1) * policy.window());
    }
  }

  private void begin(long time, Policy policy) {
    long aligned = Math.floorDiv(time, policy.window()) * policy.window();
    open = true;
    start = Math.max(end, aligned);
    end = aligned + policy.window();
    latest = time;
  }

  /** Whether {@link #closeNext} has more to do. Nothing may be counted until it is done. */
  public boolean isClosing() {
    return closing != null;
  }

  /** Whether an event of this time would close a window of more than one block of groups. */
  public boolean isLargeAndOverBy(long time) {
    return open && time >= end && journals.hasSeveralBlocks();
  }

  /**
   * Starts to close the open window, or goes on with it, for one block of groups.
   *
   * @param reopen whether the next window opens at once if requests wait, so that a stop of the
   *     labels is noticed
   * @return how many groups it visited
   */
  public int closeNext(Policy policy, boolean reopen) {
    boolean anyWaiting = ids.waitingRequests() > 0;
    Closing at = closing != null ? closing : startClosing(anyWaiting, policy);
    int visited = 0;
    if (at.block != Journal.NONE) {
      visited = journals.activeGroups(at.block);
      closing = measure(at, anyWaiting, policy);
    } else if (journals.head() != Journal.NONE) {
      visited = journals.activeGroups(journals.head());
      double shareOfAll =
          journals.labelledShare(groups.allRows(Long.MIN_VALUE).number, policy.levels());
      journals.closeHead(monitors -> report(monitors, at.rows, shareOfAll, anyWaiting, policy));
    } else {
      closing = null;
      open = false;
      // A tenant's time may lead the clock for one window only. Otherwise one event from the future
      // would close every later window early.
      lag = Math.max(0, lag);
      if (anyWaiting && reopen) {
        begin(end, policy);
      }
    }
    return visited;
  }

  private Closing startClosing(boolean anyWaiting, Policy policy) {
    if (anyWaiting) {
      // The all-rows group gets a row even without events, so that missing labels are reported.
      Group all = groups.allRows(Long.MIN_VALUE);
      for (double level : policy.levels()) {
        journals.add(
            new WindowEntry(WindowEntry.Kind.NO_EVENT, level, false, Difficulty.USUAL),
            all.number,
            policy.grid());
      }
    }
    failing = 0;
    closing = new Closing(journals.head(), 0);
    return closing;
  }

  /** Emits one group's rows. {@code rows} is how many the whole window has. */
  private void report(
      GroupMonitors monitors, int rows, double shareOfAll, boolean anyWaiting, Policy policy) {
    Group group = groups.forReading(monitors.group());
    for (GroupMonitor monitor : monitors.all()) {
      if (hasRow(group, monitor, anyWaiting, policy)) {
        Diagnosis diagnosis =
            monitor.close(
                new GroupMonitor.Window(start, end, rows, group.waiting, policy.grid()),
                shareOfAll);
        Features.LowSlice low =
            group.name.equals(Membership.ALL) ? features.close(monitor.level()) : null;
        // Where all requests fail, no one slice is to blame.
        low = diagnosis.verdict().status() == Status.FAIL ? null : low;
        if (low != null) {
          diagnosis = Findings.lowSlice(diagnosis, low);
        } else if (group.name.startsWith(Outcome.CLASS_GROUP_PREFIX)
            && !policy.shape().perClass()
            && !group.isDeclared()) {
          diagnosis = Findings.classNotHeld(diagnosis);
        }
        failing += diagnosis.verdict().status() == Status.FAIL ? 1 : 0;
        output.accept(
            group,
            row(group, monitor.level(), diagnosis, low == null ? null : low.slice(), policy));
      }
    }
    if (group.waiting == 0) {
      monitors.retainLevels(policy.levels());
    }
    groups.evictIfFull();
  }

  /** Brings a block's monitors and ‖θ‖∞ up to date, and counts its rows. */
  private Closing measure(Closing at, boolean anyWaiting, Policy policy) {
    List<QuantileTracker> measured =
        trackers.all().stream().filter(QuantileTracker::decidesCoverage).toList();
    int[] rows = {at.rows};
    int next =
        journals.drain(
            at.block,
            policy.grid(),
            monitors -> {
              Group group = groups.forReading(monitors.group());
              for (GroupMonitor monitor : monitors.all()) {
                rows[0] += hasRow(group, monitor, anyWaiting, policy) ? 1 : 0;
              }
              for (QuantileTracker tracker : measured) {
                Group.Term term = group.findTerm(tracker);
                if (term != null) {
                  tracker.thetaNorm.set(group.number, tracker.learner.theta(term.state));
                }
              }
              groups.evictIfFull();
            });
    measured.forEach(tracker -> tracker.thetaNorm.commit());
    return new Closing(next, rows[0]);
  }

  private static boolean hasRow(
      Group group, GroupMonitor monitor, boolean anyWaiting, Policy policy) {
    return monitor.hasNews()
        || (anyWaiting
            && group.name.equals(Membership.ALL)
            && policy.levels().contains(monitor.level()));
  }

  private Diagnostics row(
      Group group, double level, Diagnosis diagnosis, @Nullable Slice slice, Policy policy) {
    QuantileTracker tracker = trackers.reported(level, policy.shape());
    Group.Term term = tracker == null ? null : group.findTerm(tracker);
    if (tracker == null || term == null) {
      // No single debt describes this group, so its error comes from the counted coverage.
      Double error =
          ScoreFunction.orNull(Math.abs(ScoreFunction.orNaN(diagnosis.coverage().total()) - level));
      return new Diagnostics(
          key,
          level,
          group.name,
          start,
          end,
          policy.learner(),
          diagnosis,
          null,
          null,
          error,
          null,
          slice);
    }
    double norm = tracker.thetaNorm.value();
    return new Diagnostics(
        key,
        level,
        group.name,
        start,
        end,
        policy.learner(),
        diagnosis,
        ScoreFunction.orNull(tracker.learner.theta(term.state)),
        ScoreFunction.orNull(norm),
        ScoreFunction.orNull(Math.abs(term.debt) / term.weight),
        ScoreFunction.orNull(
            tracker.learner.debtBound(tracker.shared, term.state, norm) / term.weight),
        slice);
  }

  public Saved save() {
    return new Saved(open, start, end, latest, lag, failing, closing);
  }

  public void restore(Saved saved) {
    open = saved.open;
    start = saved.start;
    end = saved.end;
    latest = saved.latest;
    lag = saved.lag;
    failing = saved.failing;
    closing = saved.closing;
  }
}
