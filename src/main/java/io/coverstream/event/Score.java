package io.coverstream.event;

import io.coverstream.codec.ByteWriter;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Thresholds;
import io.coverstream.event.field.Truth;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A {@code ScoreEvent}.
 *
 * @param echo the thresholds that the caller received, for any of the levels; they win over the
 *     stored ones
 */
public record Score(
    TenantKey key,
    String id,
    long time,
    Truth truth,
    List<Thresholds> echo,
    @Nullable Joined joined,
    Origin origin)
    implements Event {
  /** The request that stood in the same record or row. The score settles that one, or none. */
  public record Joined(long requestTime, long fingerprint) {}

  /** A score that came on its own. */
  public Score(
      TenantKey key, String id, long time, Truth truth, List<Thresholds> echo, Origin origin) {
    this(key, id, time, truth, echo, null, origin);
  }

  /** This score, tied to the admitted request of its own record or row. */
  public Score joinedTo(Request request, ByteWriter scratch) {
    return new Score(
        key,
        id,
        time,
        truth,
        echo,
        new Joined(request.time(), Fingerprint.of(request, scratch)),
        origin);
  }
}
