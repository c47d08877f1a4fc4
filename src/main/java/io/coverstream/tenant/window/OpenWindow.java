package io.coverstream.tenant.window;

import io.coverstream.answer.ScoreFunction;
import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.diagnose.Diagnosis;
import io.coverstream.diagnose.GroupMonitor;
import io.coverstream.diagnose.Status;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.TenantKey;
import io.coverstream.tenant.Tenant;
import io.coverstream.tenant.TenantListener;
import io.coverstream.tenant.model.Group;
import io.coverstream.tenant.model.Groups;
import io.coverstream.tenant.model.QuantileTracker;
import io.coverstream.tenant.model.QuantileTrackers;
import io.coverstream.tenant.pending.IdTable;
import io.coverstream.tenant.policy.Policy;
import java.util.List;

/**
 * A tenant's one open diagnostics window. Whatever happens is counted in it, even if its own time
 * lies in a window that has closed.
 */
public final class OpenWindow {
  /**
   * In arrival order a tenant's clock may leap by years. So many windows of a leap get their row.
   */
  private static final int LONGEST_LEAP = 1000;

  private final TenantKey key;
  private final Groups groups;
  private final Journals journals;
  private final QuantileTrackers trackers;
  private final IdTable ids;
  private final TenantListener listener;
  private boolean open;
  private long start;

  /** The open window's end, or else the time up to which all is closed. */
  private long end = Long.MIN_VALUE;

  /** The tenant's latest time in the open window, and how far the clock was ahead of it then. */
  private long latest;

  private long clockLead;

  private int failing;

  public OpenWindow(
      TenantKey key,
      Groups groups,
      Journals journals,
      QuantileTrackers trackers,
      IdTable ids,
      TenantListener listener) {
    this.key = key;
    this.groups = groups;
    this.journals = journals;
    this.trackers = trackers;
    this.ids = ids;
    this.listener = listener;
  }

  public boolean isOpen() {
    return open;
  }

  /** How many rows of the last window failed, while the tenant is active. */
  public int failing() {
    return open ? failing : 0;
  }

  /** When the open window ends by the clock, if the tenant's own time runs on as it did. */
  public long nextDue() {
    return open ? end + clockLead : Tenant.NEVER;
  }

  /** Makes the open window the one for an event of the given time, seen now by the clock. */
  public void enter(long time, long now, Policy policy) {
    for (int closed = 0; open && time >= end; closed++) {
      close(policy, closed < LONGEST_LEAP);
    }
    if (!open) {
      begin(Math.max(time, end), policy);
      clockLead = Math.max(0, now - latest);
    }
    if (time >= latest) {
      latest = time;
      clockLead = now - time;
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
    clockLead = 0;
  }

  /** Ends the open window sooner, if the policy's windows have become shorter than it. */
  public void shorten(Policy policy) {
    if (open && end - start > policy.window()) {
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

  /**
   * Writes the open window's rows.
   *
   * @param goOn whether the next window opens at once if requests wait, so that silence shows
   */
  public void close(Policy policy, boolean goOn) {
    boolean waits = ids.waitingRequests() > 0;
    if (waits) {
      Group all = groups.allRows(Long.MIN_VALUE);
      for (double level : policy.levels()) {
        journals.add(new WindowEntry(WindowEntry.Kind.NO_EVENT, level, false), all, policy.grid());
      }
    }
    int rows = measure(waits, policy);
    failing = 0;
    journals.closeAll(monitors -> report(monitors, rows, waits, policy));
    open = false;
    // A tenant's time runs on ahead of the clock for one window only, or one skewed event would
    // shift all that follow.
    clockLead = Math.max(0, clockLead);
    if (waits && goOn) {
      begin(end, policy);
    }
  }

  /** Writes one group's rows, which are some of so many. */
  private void report(GroupMonitors monitors, int rows, boolean waits, Policy policy) {
    Group group = groups.forReading(monitors.group());
    for (GroupMonitor monitor : monitors.all()) {
      if (hasRow(group, monitor, waits, policy)) {
        Diagnosis diagnosis =
            monitor.close(new GroupMonitor.Window(start, end, rows, group.waiting, policy.grid()));
        failing += diagnosis.verdict().status() == Status.FAIL ? 1 : 0;
        listener.emit(row(group, monitor.level(), diagnosis, policy));
      }
    }
    if (group.waiting == 0) {
      monitors.keep(policy.levels());
    }
    groups.evictIfFull();
  }

  /** Brings the monitors and ‖θ‖∞ up to date, and counts the rows to come. */
  private int measure(boolean waits, Policy policy) {
    List<QuantileTracker> measured =
        trackers.all().stream().filter(QuantileTracker::decidesCoverage).toList();
    int[] rows = {0};
    journals.drainAll(
        policy.grid(),
        monitors -> {
          Group group = groups.forReading(monitors.group());
          for (GroupMonitor monitor : monitors.all()) {
            rows[0] += hasRow(group, monitor, waits, policy) ? 1 : 0;
          }
          for (QuantileTracker track : measured) {
            Group.Term share = group.findTerm(track);
            if (share != null) {
              track.thetaNorm.set(group.number, track.learner.theta(share.state));
            }
          }
          groups.evictIfFull();
        });
    measured.forEach(track -> track.thetaNorm.commit());
    return rows[0];
  }

  private static boolean hasRow(Group group, GroupMonitor monitor, boolean waits, Policy policy) {
    return monitor.hasNews()
        || (waits
            && group.name.equals(Membership.ALL)
            && policy.levels().contains(monitor.level()));
  }

  private Diagnostics row(Group group, double level, Diagnosis diagnosis, Policy policy) {
    QuantileTracker track = trackers.reported(level, policy.shape());
    Group.Term share = track == null ? null : group.findTerm(track);
    if (track == null || share == null) {
      Double error =
          ScoreFunction.orNull(Math.abs(ScoreFunction.orNaN(diagnosis.coverage().total()) - level));
      return new Diagnostics(
          key, level, group.name, start, end, policy.learner(), diagnosis, null, null, error, null);
    }
    double norm = track.thetaNorm.value();
    return new Diagnostics(
        key,
        level,
        group.name,
        start,
        end,
        policy.learner(),
        diagnosis,
        ScoreFunction.orNull(track.learner.theta(share.state)),
        ScoreFunction.orNull(norm),
        ScoreFunction.orNull(Math.abs(share.debt) / share.weight),
        ScoreFunction.orNull(
            track.learner.debtBound(track.shared, share.state, norm) / share.weight));
  }

  public void write(ByteWriter out) {
    out.flag(open).signed(start).signed(end).signed(latest).signed(clockLead).count(failing);
  }

  public void read(ByteReader in) {
    open = in.flag();
    start = in.signed();
    end = in.signed();
    latest = in.signed();
    clockLead = in.signed();

    failing = in.index();
  }
}
