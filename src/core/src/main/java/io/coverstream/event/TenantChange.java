package io.coverstream.event;

import io.coverstream.event.field.Origin;
import io.coverstream.event.field.TenantKey;
import java.util.Arrays;
import java.util.Map;
import org.jspecify.annotations.Nullable;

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
