package io.coverstream.event;

import io.coverstream.event.field.Origin;
import io.coverstream.event.field.TenantKey;
import java.util.Map;

/**
 * A {@code TenantEvent}.
 *
 * @param version the change applies only if this is above the tenant's last one
 * @param settings for {@link Action#CONFIGURE}, all of the tenant's own settings
 */
public record TenantChange(
    TenantKey key,
    long time,
    long version,
    Action action,
    Map<String, String> settings,
    Origin origin)
    implements Event {

  /** What to do to the tenant. */
  public enum Action {
    /** Replace its own settings. */
    CONFIGURE,
    /** Forget what it has learned, and keep its settings and waiting requests. */
    RESET,
    /** Forget everything but the version. */
    DELETE
  }
}
