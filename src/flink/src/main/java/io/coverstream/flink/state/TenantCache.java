package io.coverstream.flink.state;

import io.coverstream.event.field.TenantKey;
import io.coverstream.tenant.Tenant;
import io.coverstream.tenant.store.TenantStore;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/**
 * The tenants in memory. A tenant is written back before each checkpoint and when it is evicted, so
 * a busy tenant's groups cost one write per checkpoint, not one per event. Eviction is by second
 * chance (the clock algorithm).
 */
public final class TenantCache {
  /** A tenant in memory. */
  public static final class Entry {
    public final TenantKey key;
    public final Tenant tenant;

    /** The earliest timer known to be set. */
    public long timer = Tenant.NEVER;

    private final KeyedStores.KeyedStore store;
    private long footprint;
    private boolean used;

    /** Whether it is in {@link #changed}. Every event asks, and a field is quicker than the set. */
    private boolean listed;

    private Entry(TenantKey key, KeyedStores.KeyedStore store, Tenant tenant) {
      this.store = store;
      this.key = key;
      this.tenant = tenant;
    }
  }

  private final Map<TenantKey, Entry> entries = new HashMap<>();
  private final Deque<Entry> evictionOrder = new ArrayDeque<>();
  private final Set<Entry> changed = new LinkedHashSet<>();
  private final KeyedStores stores;
  private final BiFunction<TenantKey, TenantStore, Tenant> opener;
  private final Consumer<TenantKey> keySetter;
  private final LongSupplier capacity;
  private long footprint;

  /**
   * A cache of about {@code capacity} bytes.
   *
   * @param opener opens the tenant of the backend's current key
   * @param keySetter sets that key
   */
  public TenantCache(
      KeyedStores stores,
      BiFunction<TenantKey, TenantStore, Tenant> opener,
      Consumer<TenantKey> keySetter,
      LongSupplier capacity) {
    this.stores = stores;
    this.opener = opener;
    this.keySetter = keySetter;
    this.capacity = capacity;
  }

  /**
   * Makes the tenant current. The heap backend keeps the key it is given in each entry, so it gets
   * one shared instance.
   */
  public Entry acquire(TenantKey key) {
    Entry entry = entries.get(key);
    keySetter.accept(entry == null ? key : entry.key);
    if (entry == null) {
      KeyedStores.KeyedStore store = stores.open(key);
      entry = new Entry(key, store, opener.apply(key, store));
      entries.put(key, entry);
      evictionOrder.add(entry);
    } else {
      entry.used = true;
    }
    return entry;
  }

  /** Ends the work on a tenant, and evicts others if need be. No key is current afterwards. */
  public void release(Entry entry) {
    if (!entry.listed && entry.tenant.isDirty()) {
      entry.listed = true;
      changed.add(entry);
    }
    updateFootprint(entry);
    while (footprint > capacity.getAsLong() && entries.size() > 1) {
      Entry next = evictionOrder.remove();
      if (next.used || next == entry) {
        next.used = false;
        evictionOrder.add(next);
      } else {
        writeBack(next);
        changed.remove(next);
        entries.remove(next.key);
        footprint -= next.footprint;
      }
    }
  }

  public void flush() {
    changed.forEach(this::writeBack);
    changed.clear();
  }

  private void writeBack(Entry entry) {
    keySetter.accept(entry.key);
    entry.tenant.flush();
    entry.store.flush();
    entry.listed = false;
    updateFootprint(entry);
  }

  private void updateFootprint(Entry entry) {
    long now = entry.tenant.footprint();
    footprint += now - entry.footprint;
    entry.footprint = now;
  }
}
