package io.coverstream.event;

import io.coverstream.api.PublicApi;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.TenantKey;
import java.time.Instant;
import java.util.Arrays;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A change to one tenant, which a topic holds as a {@code TenantEvent}.
 *
 * @param version the change applies only if this is above the tenant's last one
 * @param settings for {@link Action#CONFIGURE}, all of the tenant's own settings
 */
@PublicApi
public record TenantChange(
    TenantKey key,
    long time,
    long version,
    Action action,
    Map<String, String> settings,
    Origin origin,
    @Nullable Learning learning)
    implements Event {
  /** A piece of what another tenant has learned, for this one to start from. */
  @SuppressWarnings("ArrayRecordComponent") // Opaque bytes, never changed; equals reads them.
  public record Learning(byte[] bytes) {
    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Learning piece && Arrays.equals(bytes, piece.bytes);
    }

    @Override
    public int hashCode() {
      return Arrays.hashCode(bytes);
    }
  }

  public TenantChange(
      TenantKey key,
      long time,
      long version,
      Action action,
      Map<String, String> settings,
      Origin origin) {
    this(key, time, version, action, settings, origin, null);
  }

  /** Replaces all of the tenant's own settings with these, now. */
  public static TenantChange configure(TenantKey key, long version, Map<String, String> settings) {
    return now(key, version, Action.CONFIGURE, Map.copyOf(settings));
  }

  /** Makes the tenant forget what it has learned, now. */
  public static TenantChange reset(TenantKey key, long version) {
    return now(key, version, Action.RESET, Map.of());
  }

  /** Deletes the tenant, now. */
  public static TenantChange delete(TenantKey key, long version) {
    return now(key, version, Action.DELETE, Map.of());
  }

  private static TenantChange now(
      TenantKey key, long version, Action action, Map<String, String> settings) {
    return new TenantChange(
        key, System.currentTimeMillis(), version, action, settings, Origin.NONE);
  }

  /** The same change, at another time. */
  public TenantChange at(Instant made) {
    return new TenantChange(key, made.toEpochMilli(), version, action, settings, origin, learning);
  }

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
