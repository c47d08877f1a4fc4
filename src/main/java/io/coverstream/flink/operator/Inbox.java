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
 * Events that have arrived and wait for their tenant's turn, in arrival order.
 *
 * <p>Most of an event's cost is fetching its tenant's state into the CPU's cache. So while more
 * input is at hand, events are set aside, and a tenant then takes all of its own at once. The
 * further behind the job is, the larger those batches get. One that keeps up sets nothing aside.
 */
final class Inbox {
  /** What a {@link SerializedInput}'s array takes beyond its bytes. */
  private static final int OVERHEAD = 32;

  /**
   * Input that is at hand may hold no event, so an inbox that is not empty gets a look this often.
   */
  private static final long LOOK_MILLIS = 5;

  /** A batch is handed over in runs of so many events, whose objects fit the CPU's cache. */
  private static final int RUN = 32;

  /** It holds about this much work at most, since a checkpoint has to wait for all of it. */
  private static final long WORK_MILLIS = 300;

  /** What it may hold before the pace of work is known, and however slow that is. */
  private static final long LEAST_LIMIT = 64 << 10;

  private record Batch(TenantKey key, List<byte[]> parcels) {}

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
  private boolean lookDue;

  /**
   * An inbox of about so many bytes at most.
   *
   * @param moreInput whether further input could be read without waiting
   */
  Inbox(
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

  void add(TenantKey key, byte[] parcel) {
    Batch batch = byTenant.get(key);
    if (batch == null) {
      batch = new Batch(key, new ArrayList<>());
      byTenant.put(key, batch);
      turns.add(batch);
    }
    batch.parcels.add(parcel);
    bytes += OVERHEAD + parcel.length;
    work();
  }

  /** Hands over batches until there is both more input and room for it. */
  @SuppressWarnings("FutureReturnValueIgnored") // A timer that throws fails the task.
  private void work() {
    while (!turns.isEmpty() && (bytes > limit || !moreInput.getAsBoolean())) {
      handNext();
    }
    if (!turns.isEmpty() && !lookDue) {
      lookDue = true;
      time.registerTimer(
          time.getCurrentProcessingTime() + LOOK_MILLIS,
          unused -> {
            lookDue = false;
            work();
          });
    }
  }

  void empty() {
    while (!turns.isEmpty()) {
      handNext();
    }
  }

  private void handNext() {
    Batch batch = turns.remove();
    byTenant.remove(batch.key);
    long size = 0;
    for (byte[] parcel : batch.parcels) {
      size += OVERHEAD + parcel.length;
    }
    bytes -= size;
    long start = time.getCurrentProcessingTime();
    for (int from = 0; from < batch.parcels.size(); from += RUN) {
      handler.accept(
          batch.key, batch.parcels.subList(from, Math.min(batch.parcels.size(), from + RUN)));
    }
    pace(size, time.getCurrentProcessingTime() - start);
  }

  private void pace(long size, long millis) {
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
