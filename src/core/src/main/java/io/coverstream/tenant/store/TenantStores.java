package io.coverstream.tenant.store;

import io.coverstream.event.field.TenantKey;

/** The stores of all of a host's tenants. */
public interface TenantStores {
  /** What the heap takes for one stored value, beyond its name and its bytes. */
  int ENTRY_OVERHEAD = 110;

  /** The tenant's store. A tenant has one at a time, to be used only while it is selected. */
  TenantStore open(TenantKey key);

  /** Makes this tenant the one whose store may be used. */
  void select(TenantKey key);

  /** Whether all state is on the heap, and none on disk. */
  boolean isOnHeap();

  /** About how much heap the stores take. */
  long heapBytes();
}
