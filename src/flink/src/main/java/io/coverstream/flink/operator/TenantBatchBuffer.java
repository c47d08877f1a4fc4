package io.coverstream.flink.operator;

import io.coverstream.event.field.TenantKey;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import org.apache.flink.streaming.runtime.tasks.ProcessingTimeService;

/**
 * Batches events by tenant while the job is behind, in arrival order.
 *
 * <p>Most of an event's cost is fetching its tenant's state into the CPU's cache. So while more
 * input is available, events wait here, and a tenant then takes all of its own at once. A job that
 * keeps up holds nothing here. Batching before the shuffle instead gave only 0.92 of the
 * throughput.
 */
final class TenantBatchBuffer {

  /** What a batch takes beyond its events, and an event beyond its bytes. */
  private static final int OVERHEAD = 250;

  private static final int EVENT_OVERHEAD = 26;

  /**
   * Available input may hold no event, so a buffer that is not empty is checked again this often.
   */
  private static final long RECHECK_MILLIS = 5;

  /** A batch is applied in runs of this many events, whose objects fit the CPU's cache. */
  private static final int RUN = 32;

  /** It holds about this much work at most, since a checkpoint has to wait for all of it. */
  private static final long WORK_MILLIS = 300;

  /** The limit in bytes before the speed of work is known, and the least that it can become. */
  private static final long LEAST_LIMIT = 64 << 10;

  private record Batch(TenantKey key, List<byte[]> events) {}

  private final Map<TenantKey, Batch> byTenant = new HashMap<>();

  /** By the arrival of their first events. */
  private final Deque<Batch> turns = new ArrayDeque<>();

  private final BiConsumer<TenantKey, List<byte[]>> handler;
  private final BooleanSupplier moreInput;
  private final ProcessingTimeService time;
  private final long capacity;
  private long limit;
  private long bytes;

  /** The bytes handed over since the limit was last set, and the time that they took. */
  private long workedBytes;

  private long workedMillis;
  private boolean recheckScheduled;

  /**
   * A buffer of at most about {@code capacity} bytes.
   *
   * @param moreInput whether further input could be read without waiting
   */
  TenantBatchBuffer(
      BiConsumer<TenantKey, List<byte[]>> handler,
      BooleanSupplier moreInput,
      ProcessingTimeService time,
      long capacity) {
    this.time = time;
    this.handler = handler;
    this.moreInput = moreInput;
    this.capacity = capacity;
    limit = Math.min(capacity, LEAST_LIMIT);
  }

  void add(TenantKey key, byte[] event) {
    if (turns.isEmpty() && !moreInput.getAsBoolean()) {
      handler.accept(key, List.of(event));
      return;
    }
    Batch batch = byTenant.get(key);
    if (batch == null) {
      batch = new Batch(key, new ArrayList<>());
      byTenant.put(key, batch);
      turns.add(batch);
      bytes += OVERHEAD;
    }
    batch.events.add(event);
    bytes += heapOf(event);
    work();
  }

  /** Hands over batches until there is both more input and room for it. */
  @SuppressWarnings("FutureReturnValueIgnored") // A timer that throws fails the task.
  private void work() {
    while (!turns.isEmpty() && (bytes > limit || !moreInput.getAsBoolean())) {
      applyNextBatch();
    }
    if (!turns.isEmpty() && !recheckScheduled) {
      recheckScheduled = true;
      time.registerTimer(
          time.getCurrentProcessingTime() + RECHECK_MILLIS,
          unused -> {
            recheckScheduled = false;
            work();
          });
    }
  }

  void empty() {
    while (!turns.isEmpty()) {
      applyNextBatch();
    }
  }

  private void applyNextBatch() {
    Batch batch = turns.remove();
    byTenant.remove(batch.key);
    long size = OVERHEAD;
    for (byte[] event : batch.events) {
      size += heapOf(event);
    }
    bytes -= size;
    long start = time.getCurrentProcessingTime();
    for (int from = 0; from < batch.events.size(); from += RUN) {
      handler.accept(
          batch.key, batch.events.subList(from, Math.min(from + RUN, batch.events.size())));
    }
    adjustLimit(size, time.getCurrentProcessingTime() - start);
  }

  private static int heapOf(byte[] event) {
    return EVENT_OVERHEAD + event.length;
  }

  private void adjustLimit(long size, long millis) {
    workedBytes += size;
    workedMillis += Math.max(0, millis);
    if (workedBytes >= limit || workedMillis >= WORK_MILLIS) {
      long fitting = Math.min(2 * limit, workedBytes * WORK_MILLIS / Math.max(1, workedMillis));
      limit = Math.min(capacity, Math.max(LEAST_LIMIT, fitting));
      workedBytes = 0;
      workedMillis = 0;
    }
  }
}
