package io.coverstream.flink.operator;

import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.field.TenantKey;
import io.coverstream.flink.state.KeyedStores;
import io.coverstream.tenant.policy.Capacity;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.flink.api.common.JobID;

/**
 * Holds a subtask's tenants to {@code limits.memory} and {@code limits.tenants}.
 *
 * <p>A tenant may grow to a fixed share of the memory that the others leave. So some always stays
 * free, the largest tenants are stopped first, and a tenant that is alone can have most of it.
 */
final class HeapLimiter implements Capacity, AutoCloseable {
  private static final double TENANTS_SHARE = 0.85;

  /** New tenants are rejected once less than this is free, so that the others can still grow. */
  private static final double KEPT_FROM_NEWCOMERS = 0.1;

  /**
   * By default, Flink and Kafka's clients keep this much, and the collector a share of the rest.
   */
  private static final long RESERVED = 64 << 20;

  private static final double USABLE = 0.85;

  /** A restore lists every tenant's key on the heap, on either backend. */
  private static final int KEY_BYTES = 256;

  /** Subtasks tell each other of their use in steps of this size, to spare the shared counter. */
  private static final long STEP = 16 << 10;

  /** The bytes that each job's subtasks in this process use. They share one heap. */
  private static final Map<JobID, AtomicLong> BY_JOB = new ConcurrentHashMap<>();

  private final JobID job;
  private final AtomicLong ofJob;
  private final KeyedStores stores;
  private final MemoryBudget budget;
  private final long limit;
  private final long mostTenants;

  /** The sum of the tenants' own estimates. */
  private long estimated;

  /** This subtask's part of {@link #ofJob}. It is never 0, so that the counter outlives it. */
  private long published = 1;

  /** What it uses now, which may be less than a step from that. */
  private long used = 1;

  private long tenants;

  HeapLimiter(Settings settings, JobID job, KeyedStores stores, MemoryBudget budget) {
    this.job = job;
    this.stores = stores;
    this.budget = budget;
    long heap = Runtime.getRuntime().maxMemory();
    limit =
        settings.get(Options.MEMORY).orElse((long) (USABLE * Math.max(heap / 4, heap - RESERVED)));
    mostTenants = settings.get(Options.TENANTS).orElse(heap / KEY_BYTES);
    ofJob =
        BY_JOB.compute(
            job,
            (unused, known) -> {
              AtomicLong counter = known == null ? new AtomicLong() : known;
              counter.addAndGet(published);
              return counter;
            });
  }

  /**
   * The estimates hold what is not yet written back. The backend's own count holds what they miss:
   * the state of release 1, dropped learners' terms, and the diagnostics of busy groups.
   */
  void changed(TenantMetrics.Gauges before, TenantMetrics.Gauges after) {
    tenants += after.tenants() - before.tenants();
    grew(after.bytes() - before.bytes());
  }

  void grew(long bytes) {
    estimated += bytes;
    used = stores.isOnHeap() ? 1 + Math.max(estimated, stores.heapBytes()) : 1;
    if (Math.abs(used - published) >= STEP) {
      ofJob.addAndGet(used - published);
      published = used;
    }
  }

  private long free() {
    return limit - ofJob.get() - (used - published);
  }

  /** Any thread may ask. */
  double usedShare() {
    return (double) ofJob.get() / limit;
  }

  /** The cache gives way to the state on the heap. */
  @Override
  public long cacheBytes() {
    return stores.isOnHeap()
        ? Math.min(budget.tenants(), Math.max(limit / 64, free() / 2) / budget.slots())
        : budget.tenants() - stores.heapBytes();
  }

  @Override
  public void admit(TenantKey newcomer) throws RejectedException {
    if (tenants >= mostTenants) {
      throw refuse(newcomer, "its subtask has " + tenants + " tenants", "raise limits.tenants");
    } else if (free() < KEPT_FROM_NEWCOMERS * limit) {
      throw refuse(
          newcomer,
          "the state takes %s of the %s bytes of limits.memory".formatted(ofJob.get(), limit),
          "give the job more heap, set state.backend=rocksdb");
    }
  }

  private static RejectedException refuse(TenantKey key, String why, String wayOut) {
    return new RejectedException(
        Reason.OVER_LIMIT,
        "Tenant '%s', model '%s' is new, and %s; check that those fields hold no id, %s, or set tenants.idle-expiry."
            .formatted(key.tenant(), key.model(), why, wayOut));
  }

  /** With the state on disk, the caches have their part of the heap and one event has half. */
  @Override
  public boolean fits(long counted, long stored, long loaded) {
    return stores.isOnHeap()
        ? stored + loaded <= TENANTS_SHARE * (free() + counted)
        : loaded <= limit / 2;
  }

  @Override
  public void close() {
    BY_JOB.computeIfPresent(
        job, (unused, counter) -> counter.addAndGet(-published) == 0 ? null : counter);
  }
}
