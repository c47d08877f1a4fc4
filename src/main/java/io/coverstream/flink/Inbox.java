package io.coverstream.flink;

import io.coverstream.tenant.TenantKey;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;

/**
 * Events that have arrived and wait for their tenant's turn, in arrival order.
 *
 * <p>Most of an event's cost is fetching its tenant's state into the CPU's cache. So while more
 * input is at hand, events are set aside, and a tenant then takes all of its own at once. The
 * further behind the job is, the larger those batches get. One that keeps up sets nothing aside.
 */
final class Inbox {
  /** What a {@link Parcel}'s array takes beyond its bytes. */
  private static final int OVERHEAD = 32;

  private record Batch(TenantKey key, List<byte[]> parcels) {}

  private final Map<TenantKey, Batch> byTenant = new HashMap<>();

  /** By the arrival of their first events. */
  private final Deque<Batch> turns = new ArrayDeque<>();

  private final BiConsumer<TenantKey, List<byte[]>> handler;
  private final BooleanSupplier moreInput;
  private final long capacity;
  private long bytes;

  /**
   * An inbox of about so many bytes.
   *
   * @param moreInput whether further input could be read without waiting
   */
  Inbox(BiConsumer<TenantKey, List<byte[]>> handler, BooleanSupplier moreInput, long capacity) {
    this.handler = handler;
    this.moreInput = moreInput;
    this.capacity = capacity;
  }

  boolean isEmpty() {
    return turns.isEmpty();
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
  void work() {
    while (!turns.isEmpty() && (bytes > capacity || !moreInput.getAsBoolean())) {
      handNext();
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
    for (byte[] parcel : batch.parcels) {
      bytes -= OVERHEAD + parcel.length;
    }
    handler.accept(batch.key, batch.parcels);
  }
}
