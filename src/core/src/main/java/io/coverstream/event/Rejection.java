package io.coverstream.event;

import io.coverstream.api.PublicApi;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.TenantKey;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A record that was not used.
 *
 * @param key the tenant, where readable
 * @param id the request's id, where readable
 * @param message a sentence that says what to fix
 * @param event the rejected event in {@link EventFormat}, if there was one. What is written as the
 *     content is made from it.
 */
@SuppressWarnings("ArrayRecordComponent") // Never changed; equals reads them.
@PublicApi
public record Rejection(
    Origin origin,
    @Nullable TenantKey key,
    @Nullable String id,
    Reason reason,
    String message,
    byte @Nullable [] event)
    implements Input, Output {
  /** The rejection of a record that gave no event. */
  public Rejection(
      Origin origin, @Nullable TenantKey key, @Nullable String id, Reason reason, String message) {
    this(origin, key, id, reason, message, null);
  }

  /** The same with this content, or none, in place of its content and its event. */
  public Rejection withContent(byte @Nullable [] content) {
    return new Rejection(origin.withContent(content), key, id, reason, message);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Rejection r
        && origin.equals(r.origin)
        && Objects.equals(key, r.key)
        && Objects.equals(id, r.id)
        && reason == r.reason
        && message.equals(r.message)
        && Arrays.equals(event, r.event);
  }

  /** Without the bytes, so that a rejection can be logged. */
  @Override
  public String toString() {
    return "Rejection[origin=%s, key=%s, id=%s, reason=%s, message=%s]"
        .formatted(origin.withoutContent(), key, id, reason, message);
  }

  @Override
  public int hashCode() {
    return Objects.hash(origin, key, id, reason, message);
  }
}
