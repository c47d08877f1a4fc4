package io.coverstream.flink;

import io.coverstream.tenant.Store;
import io.coverstream.tenant.Tenant;
import io.coverstream.tenant.TenantKey;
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
final class TenantCache {
  /** A tenant in memory. */
  static final class Resident {
    final TenantKey key;
    final Tenant tenant;

    /** The earliest timer known to be set. */
    long timer = Tenant.NEVER;

    private final KeyedStores.KeyedStore store;
    private long footprint;
    private boolean used;

    /** Whether it is among the changed, which every event asks. */
    private boolean listed;

    private Resident(TenantKey key, KeyedStores.KeyedStore store, Tenant tenant) {
      this.store = store;
      this.key = key;
      this.tenant = tenant;
    }
  }

  private final Map<TenantKey, Resident> residents = new HashMap<>();
  private final Deque<Resident> round = new ArrayDeque<>();
  private final Set<Resident> changed = new LinkedHashSet<>();
  private final KeyedStores stores;
  private final BiFunction<TenantKey, Store, Tenant> opener;
  private final Consumer<TenantKey> keySetter;
  private final long capacity;
  private long footprint;

  /**
   * A cache of about so many bytes.
   *
   * @param opener opens the tenant of the backend's current key
   * @param keySetter sets that key
   */
  TenantCache(
      KeyedStores stores,
      BiFunction<TenantKey, Store, Tenant> opener,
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
  Resident enter(TenantKey key) {
    Resident resident = residents.get(key);
    keySetter.accept(resident == null ? key : resident.key);
    if (resident == null) {
      KeyedStores.KeyedStore store = stores.open(key);
      resident = new Resident(key, store, opener.apply(key, store));
      residents.put(key, resident);
      round.add(resident);
    } else {
      resident.used = true;
    }
    return resident;
  }

  /** Ends the work on a tenant, and evicts others if need be. No key is current afterwards. */
  void leave(Resident resident) {
    if (!resident.listed && resident.tenant.isDirty()) {
      resident.listed = true;
      changed.add(resident);
    }
    weigh(resident);
    while (footprint > capacity && residents.size() > 1) {
      Resident next = round.remove();
      if (next.used || next == resident) {
        next.used = false;
        round.add(next);
      } else {
        writeBack(next);
        changed.remove(next);
        residents.remove(next.key);
        footprint -= next.footprint;
      }
    }
  }

  void flush() {
    changed.forEach(this::writeBack);
    changed.clear();
  }

  private void writeBack(Resident resident) {
    keySetter.accept(resident.key);
    resident.tenant.flush();
    resident.store.flush();
    resident.listed = false;
    weigh(resident);
  }

  private void weigh(Resident resident) {
    long now = resident.tenant.footprint();
    footprint += now - resident.footprint;
    resident.footprint = now;
  }
}
