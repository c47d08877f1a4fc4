package io.coverstream.tenant.policy;

import io.coverstream.event.RejectedException;
import io.coverstream.event.field.TenantKey;

/** The room that the tenants of a subtask share. Unlike a tenant's own limits, it changes. */
public interface Capacity {
  /** About how much heap one tenant's groups may take before they are written back. */
  long cacheBytes();

  /** Rejects a tenant that there is no room to add. */
  default void admit(TenantKey newcomer) throws RejectedException {}

  /**
   * Whether the heap has room for a tenant to grow.
   *
   * @param counted its bytes as it last reported them
   * @param stored its bytes once it has grown
   * @param loaded the bytes that one of its events needs in memory at once
   */
  default boolean fits(long counted, long stored, long loaded) {
    return true;
  }
}
