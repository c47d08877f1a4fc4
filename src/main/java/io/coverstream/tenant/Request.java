package io.coverstream.tenant;

import java.util.List;

/**
 * A {@code GroupEvent}: one request for thresholds. Once admitted, its groups are in name order.
 */
public record Request(
    TenantKey key,
    String id,
    long time,
    List<Membership> groups,
    Forecast forecast,
    Reply reply,
    Origin origin)
    implements Event {}
