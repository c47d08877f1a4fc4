package io.coverstream.event;

import io.coverstream.event.field.Origin;
import io.coverstream.event.field.TenantKey;
import org.jspecify.annotations.Nullable;

/**
 * A record that was not used.
 *
 * @param key the tenant, where readable
 * @param id the request's id, where readable
 * @param message a sentence that says what to fix
 */
public record Rejection(
    Origin origin, @Nullable TenantKey key, @Nullable String id, Reason reason, String message)
    implements Input, Output {}
