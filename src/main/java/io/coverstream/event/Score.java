package io.coverstream.event;

import io.coverstream.event.field.Origin;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Thresholds;
import io.coverstream.event.field.Truth;
import java.util.List;

/**
 * A {@code ScoreEvent}.
 *
 * @param echo the thresholds that the caller received, for any of the levels; they win over the
 *     stored ones
 */
public record Score(
    TenantKey key, String id, long time, Truth truth, List<Thresholds> echo, Origin origin)
    implements Event {}
