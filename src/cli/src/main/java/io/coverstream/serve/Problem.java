package io.coverstream.serve;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.field.TenantKey;
import org.eclipse.jetty.http.HttpStatus;
import org.jspecify.annotations.Nullable;

/**
 * The body of every error, and the result of a batch's item that failed.
 *
 * @param reason the name of a {@link Refusal} or of a {@link Reason}
 * @param key the record's tenant, where readable
 */
record Problem(
    int status, String reason, String message, @Nullable TenantKey key, @Nullable String id) {

  static Problem of(Rejection rejection) {
    return of(rejection.reason(), rejection.message(), rejection.key(), rejection.id());
  }

  static Problem of(Reason reason, String message, @Nullable TenantKey key, @Nullable String id) {
    int status =
        switch (reason) {
          case UNDECODABLE -> HttpStatus.BAD_REQUEST_400;
          case CONFLICTING_REQUEST -> HttpStatus.CONFLICT_409;
          default -> HttpStatus.UNPROCESSABLE_ENTITY_422;
        };
    return new Problem(status, reason.name(), message, key, id);
  }

  Payload payload() {
    return Payload.json(
        status,
        JsonNodeFactory.instance
            .objectNode()
            .put("status", status)
            .put("reason", reason)
            .put("message", message)
            .put("tenant", key == null ? null : key.tenant())
            .put("model", key == null ? null : key.model())
            .put("id", id));
  }
}
