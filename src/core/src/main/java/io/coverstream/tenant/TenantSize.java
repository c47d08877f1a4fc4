package io.coverstream.tenant;

import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.tenant.model.Group;
import io.coverstream.tenant.window.RecentWindows;
import java.util.Map;

/**
 * How many bytes a tenant's state takes, and whether it may grow. The size is an estimate of the
 * heap backend's use. It follows from the tenant's events alone, whatever the backend and the
 * cache, so {@code limits.tenant-size} gives the same results in every replay.
 */
final class TenantSize {
  /** The header, the first pages, a timer, and the backend's objects around them. */
  private static final int TENANT = 1000;

  /** The header that keeps a deleted tenant's version. */
  private static final int DELETED = 500;

  private static final int TRACKER = 100;

  /** A quiet group's diagnostics at one level. */
  private static final int MONITOR = 100;

  /** Storing a group takes this many copies of it in buffers. */
  private static final int COPIES = 4;

  private final TenantState state;

  /** What the tenant last reported: its bytes, and whether it has a place among the tenants. */
  private long counted;

  private boolean resident;

  TenantSize(TenantState state) {
    this.state = state;
    recount();
  }

  long counted() {
    return counted;
  }

  boolean isResident() {
    return resident;
  }

  void recount() {
    resident = state.isActive();
    counted = resident ? stored() + state.deferredBytes : state.isEmpty() ? 0 : DELETED;
  }

  private long stored() {
    long perTracker = TRACKER + (long) Double.BYTES * state.sharedSize;
    return TENANT
        + state.textBytes
        + perTracker * state.trackers.all().size()
        + (state.features.isEmpty() ? 0 : state.features.bytes() + state.trackers.internalBytes())
        + state.groups.bytes()
        + (state.groups.count() + 1L)
            * state.levels.length
            * (MONITOR + (state.unpublished == null ? 0 : RecentWindows.BYTES))
        + state.ids.bytes();
  }

  static long of(Map<String, String> settings) {
    return settings.entrySet().stream()
        .mapToLong(each -> each.getKey().length() + 3L * each.getValue().length())
        .sum();
  }

  /** Gives a new tenant its place, or rejects it. */
  void admit() throws RejectedException {
    if (!resident) {
      state.rules.capacity().admit(state.key);
      resident = true;
    }
  }

  /**
   * Rejects a request that there is no room for. New groups stop an eighth short of the limit, so
   * that requests can still be answered from the groups that the tenant has.
   *
   * @param thresholds how many the request gets, over all levels and parts
   * @return whether there is room for new groups
   */
  boolean reserveRequest(int groups, int thresholds) throws RejectedException {
    admit();
    long term = Group.termBytes(state.groupSize);
    long growth = term * groups * thresholds;
    // A group is loaded whole, with the terms of classes that this request does not name. The
    // groups of a request that still waits may have grown as large by the time of its label.
    long largestGroup = term * (state.trackers.all().size() + thresholds);
    int widest = state.ids.waitingRequests() == 0 ? groups : Math.max(groups, state.widestRequest);
    long loaded =
        Math.min(widest * largestGroup, state.groups.bytes() + growth) + COPIES * largestGroup;
    boolean roomy = fits(growth + stored() / 8, loaded);
    if (!roomy) {
      require(growth, loaded);
    }
    state.widestRequest = widest;
    return roomy;
  }

  boolean hasRoomForGroups() {
    return fits(stored() / 8, 0);
  }

  /** Rejects an event that would add these bytes, if there is no room for them. */
  void reserve(long growth) throws RejectedException {
    admit();
    require(growth, 0);
  }

  /**
   * As {@link #reserve}, for an event that waits for the event-time clock. How many do depends on
   * timing, so they count towards the heap but not towards the tenant's own limit. They stop an
   * eighth short, so that the first of them has room when its turn comes.
   */
  void reserveDeferred(long growth) throws RejectedException {
    admit();
    if (!fitsHeap(growth + state.deferredBytes / 8, 0)) {
      throw new RejectedException(
          Reason.OVER_LIMIT,
          state.deferred
              + " events of this tenant wait for the event-time clock, and limits.memory has no room for more; feed every partition, set event-time.idleness, or set state.backend=rocksdb.");
    }
  }

  private boolean fits(long growth, long loaded) {
    return stored() + growth <= state.rules.limits().tenantBytes() && fitsHeap(growth, loaded);
  }

  private boolean fitsHeap(long growth, long loaded) {
    return state.rules.capacity().fits(counted, stored() + state.deferredBytes + growth, loaded);
  }

  private void require(long growth, long loaded) throws RejectedException {
    if (!fits(growth, loaded)) {
      String limit =
          stored() + growth > state.rules.limits().tenantBytes()
              ? "limits.tenant-size, %s; raise that".formatted(state.rules.limits().tenantBytes())
              : "its share of limits.memory; give the job more heap, set state.backend=rocksdb";
      throw new RejectedException(
          Reason.OVER_LIMIT,
          "The tenant's state takes %s bytes, and this event may add %s, which is past %s, use fewer groups, levels or classes, or shorten labels.max-wait and labels.remember."
              .formatted(stored(), growth, limit));
    }
  }
}
