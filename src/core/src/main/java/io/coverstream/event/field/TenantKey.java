package io.coverstream.event.field;

import io.coverstream.api.PublicApi;
import org.jspecify.annotations.Nullable;

/** What learns on its own: one model of one tenant. */
@PublicApi
public record TenantKey(String tenant, String model) implements Comparable<TenantKey> {
  /** The model of an event that names none, and the tenant of a file that names none. */
  public static final String DEFAULT = "default";

  @Override
  public int compareTo(TenantKey other) {
    int byTenant = tenant.compareTo(other.tenant);
    return byTenant != 0 ? byTenant : model.compareTo(other.model);
  }

  /**
   * Flink derives the key group from this, so it is part of the stored format and never changes.
   */
  @Override
  public int hashCode() {
    return 31 * tenant.hashCode() + model.hashCode();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof TenantKey key && tenant.equals(key.tenant) && model.equals(key.model);
  }
}
