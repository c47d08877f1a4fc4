package io.coverstream.flink;

import io.coverstream.tenant.Tenant;
import io.coverstream.tenant.TenantKey;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * The tenants in memory, least recently used first. State is written back before each checkpoint
 * and when a tenant is evicted, so a busy tenant's groups cost one write per checkpoint, not per
 * event.
 */
final class TenantCache {
  /** A tenant in memory. */
  static final class Resident {
    final TenantKey key;
    final Tenant tenant;

    /** The earliest timer known to be set. */
    long timer = Tenant.NEVER;

    private long footprint;
    private boolean listed;

    private Resident(TenantKey key, Tenant tenant) {
      this.key = key;
      this.tenant = tenant;
    }
  }

  private final Map<TenantKey, Resident> residents = new LinkedHashMap<>(1024, 0.75f, true);
  private final Set<Resident> changed = new LinkedHashSet<>();
  private final Function<TenantKey, Tenant> opener;
  private final Consumer<TenantKey> keySetter;
  private final long capacity;
  private long footprint;

  /**
   * A cache of about so many bytes.
   *
   * @param opener opens the tenant of the backend's current key
   * @param keySetter sets that key
   */
  TenantCache(Function<TenantKey, Tenant> opener, Consumer<TenantKey> keySetter, long capacity) {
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
      resident = new Resident(key, opener.apply(key));
      residents.put(key, resident);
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
      Resident eldest = residents.values().iterator().next();
      writeBack(eldest);
      changed.remove(eldest);
      residents.remove(eldest.key);
      footprint -= eldest.footprint;
    }
  }

  void flush() {
    changed.forEach(this::writeBack);
    changed.clear();
  }

  private void writeBack(Resident resident) {
    keySetter.accept(resident.key);
    resident.tenant.flush();
    resident.listed = false;
    weigh(resident);
  }

  private void weigh(Resident resident) {
    long now = resident.tenant.footprint();
    footprint += now - resident.footprint;
    resident.footprint = now;
  }
}
