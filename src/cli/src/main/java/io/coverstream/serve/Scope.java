package io.coverstream.serve;

import io.coverstream.event.RejectedException;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a caller may reach.
 *
 * @param tenants null for all of them, and for what concerns the job or the server as a whole
 */
record Scope(@Nullable Set<String> tenants, boolean metrics) {
  static final Scope ALL = new Scope(null, true);
  static final Scope NONE = new Scope(Set.of(), false);

  boolean isUnlimited() {
    return tenants == null;
  }

  boolean opens(Route route) {
    return route == Route.METRICS
        ? metrics
        : !route.needsToken || tenants == null || !tenants.isEmpty();
  }

  /** The refusal is the same whether the tenant exists or not. */
  void require(String tenant) throws RefusedException {
    if (tenants != null && !tenants.contains(tenant)) {
      throw Refusal.FORBIDDEN.because(
          "This token is not for the tenant '%s'; send that tenant's own."
              .formatted(RejectedException.cut(tenant)));
    }
  }
}
