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

/**
 * The tenants in memory. State is written back before each checkpoint and when a tenant is evicted,
 * so a busy tenant's groups cost one write per checkpoint, not per event. Eviction goes round the
 * tenants and spares those used since its last visit, so using one costs no reordering.
 */
public final class TenantCache {
  /** A tenant in memory. */
  public static final class Entry {
    final TenantKey key;
    public final Tenant tenant;

    /** The earliest timer known to be set. */
    public long timer = Tenant.NEVER;

    private final KeyedStores.KeyedStore store;
    private long footprint;
    private boolean used;

    /** Whether it is among the changed, which every event asks. */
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
  private final long capacity;
  private long footprint;

  /**
   * A cache of about so many bytes.
   *
   * @param opener opens the tenant of the backend's current key
   * @param keySetter sets that key
   */
  public TenantCache(
      KeyedStores stores,
      BiFunction<TenantKey, TenantStore, Tenant> opener,
      Consumer<TenantKey> keySetter,
      long capacity) {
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
    Entry resident = entries.get(key);
    keySetter.accept(resident == null ? key : resident.key);
    if (resident == null) {
      KeyedStores.KeyedStore store = stores.open(key);
      resident = new Entry(key, store, opener.apply(key, store));
      entries.put(key, resident);
      evictionOrder.add(resident);
    } else {
      resident.used = true;
    }
    return resident;
  }

  /** Ends the work on a tenant, and evicts others if need be. No key is current afterwards. */
  public void release(Entry resident) {
    if (!resident.listed && resident.tenant.isDirty()) {
      resident.listed = true;
      changed.add(resident);
    }
    updateFootprint(resident);
    while (footprint > capacity && entries.size() > 1) {
      Entry next = evictionOrder.remove();
      if (next.used || next == resident) {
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

  private void writeBack(Entry resident) {
    keySetter.accept(resident.key);
    resident.tenant.flush();
    resident.store.flush();
    resident.listed = false;
    updateFootprint(resident);
  }

  private void updateFootprint(Entry resident) {
    long now = resident.tenant.footprint();
    footprint += now - resident.footprint;
    resident.footprint = now;
  }
}
