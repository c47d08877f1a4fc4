package io.coverstream.benchmark.load;

import io.coverstream.event.field.Membership;
import io.coverstream.event.field.TenantKey;
import java.util.List;

/** What one request and its label hold, in any {@link Form}. */
public record Draw(
    TenantKey key,
    String id,
    long time,
    long labelTime,
    List<Membership> groups,
    double forecast,
    double label) {}
