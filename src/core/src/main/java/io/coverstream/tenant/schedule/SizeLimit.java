package io.coverstream.tenant.schedule;

import io.coverstream.event.Event;
import io.coverstream.event.Label;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.TenantKey;
import io.coverstream.tenant.policy.JobRules;

/** Holds the state under one key to {@code limits.tenant-size}, and to its share of the heap. */
public final class SizeLimit {
  /** The backend's objects for an event that waits for the clock, beyond twice its bytes. */
  private static final int DEFERRED_OVERHEAD = 250;

  private final TenantKey key;
  private final String noun;
  private final JobRules rules;
  private final Rules sized;

  /** What the host was last told: the bytes, and whether it has a place among the tenants. */
  private long counted;

  private boolean resident;

  /** The events that wait for the event-time clock. */
  private long deferred;

  private long deferredBytes;

  /** {@code noun} is what messages call the state. */
  public SizeLimit(TenantKey key, String noun, JobRules rules, Rules sized) {
    this.key = key;
    this.noun = noun;
    this.rules = rules;
    this.sized = sized;
  }

  /** About how many bytes the whole state takes on the heap backend, as of the last turn. */
  public long bytes() {
    return counted;
  }

  /** Whether it counts towards {@code limits.tenants}. One that was deleted does not. */
  public boolean isResident() {
    return resident;
  }

  void recount(boolean active) {
    resident = active;
    counted = sized.storedBytes() + deferredBytes;
  }

  /** Gives a new tenant its place, or rejects it. */
  public void admit() throws RejectedException {
    if (!resident) {
      rules.capacity().admit(key);
      resident = true;
    }
  }

  /**
   * Whether the state may grow by so many bytes.
   *
   * @param loaded the bytes that one of its events needs in memory at once
   */
  public boolean fits(long growth, long loaded) {
    long grown = sized.storedBytes() + growth;
    return grown <= rules.limits().tenantBytes() && fitsHeap(grown, loaded);
  }

  /** Whether the state, with so many requests or labels waiting, has no room to double. */
  public boolean isHalfFull(long waiting) {
    return 2 * waiting > rules.limits().waiting() || !fits(sized.storedBytes(), 0);
  }

  /**
   * Whether not to keep a label for later: a table's whole snapshot must not crowd out the rest.
   */
  public boolean turnsAway(Label label, long waiting) {
    return label.details().isSnapshot() && isHalfFull(waiting);
  }

  private boolean fitsHeap(long grown, long loaded) {
    return rules.capacity().fits(counted, grown + deferredBytes, loaded);
  }

  /** Rejects an event that would add these bytes, if there is no room for it or for its tenant. */
  public void reserve(long growth) throws RejectedException {
    admit();
    require(growth, 0);
  }

  /** Rejects an event unless it {@link #fits}. */
  public void require(long growth, long loaded) throws RejectedException {
    if (!fits(growth, loaded)) {
      long stored = sized.storedBytes();
      String limit =
          stored + growth > rules.limits().tenantBytes()
              ? "limits.tenant-size, %s; raise that".formatted(rules.limits().tenantBytes())
              : "its share of limits.memory; give the job more heap, set state.backend=rocksdb";
      throw new RejectedException(
          Reason.OVER_LIMIT,
          "The tenant's %s takes %s bytes, and this event may add %s, which is past %s, use fewer groups, levels or classes, or shorten labels.max-wait and labels.remember."
              .formatted(noun, stored, growth, limit));
    }
  }

  /**
   * How many events wait for the clock depends on timing, so they count towards the heap but not
   * towards the tenant's own limit. They stop an eighth short, so that the first of them has room
   * when its turn comes.
   */
  void defer(Event event, int bytes) throws RejectedException {
    long heap = DEFERRED_OVERHEAD + 2L * bytes;
    if (deferred >= rules.limits().waiting()) {
      throw tooManyDeferred(
          "; feed every partition, set event-time.idleness, or raise limits.waiting.");
    }
    if (!(event instanceof TenantChange && resident)) {
      admit();
      if (!fitsHeap(sized.storedBytes() + heap + deferredBytes / 8, 0)) {
        throw tooManyDeferred(
            ", and limits.memory has no room for more; feed every partition, set event-time.idleness, or set state.backend=rocksdb.");
      }
    }
    deferred++;
    deferredBytes += heap;
  }

  private RejectedException tooManyDeferred(String wayOut) {
    return new RejectedException(
        Reason.OVER_LIMIT,
        deferred + " events of this tenant wait for the event-time clock" + wayOut);
  }

  /** Each event counts as one of their mean size. */
  void releaseDeferred(int events) {
    if (events > 0) {
      deferredBytes = deferredBytes / deferred * (deferred - events);
      deferred -= events;
    }
  }

  long deferred() {
    return deferred;
  }

  long deferredBytes() {
    return deferredBytes;
  }

  void restore(long events, long bytes) {
    deferred = events;
    deferredBytes = bytes;
  }
}
