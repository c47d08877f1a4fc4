package io.coverstream.event;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.coverstream.codec.ByteWriter;
import io.coverstream.event.field.TenantKey;

/**
 * Stops the handling of an event before it has changed anything; it becomes a {@link Rejection}.
 */
public final class RejectedException extends Exception {
  private static final long serialVersionUID = 1;
  private static final int LONGEST_QUOTE = 256;

  private final Reason reason;

  public RejectedException(Reason reason, String message) {
    super(message, null, false, false);
    this.reason = reason;
  }

  public Reason reason() {
    return reason;
  }

  public Rejection toRejection(Event event) {
    String id =
        event instanceof Request request
            ? request.id()
            : event instanceof Label score ? score.id() : null;
    TenantKey key = new TenantKey(cut(event.key().tenant()), cut(event.key().model()));
    return new Rejection(
        event.origin().withoutContent(),
        key,
        id == null || (event instanceof Label score && score.isByKey()) ? null : cut(id),
        reason,
        requireNonNull(getMessage()),
        EventFormat.write(event, new ByteWriter()).toBytes());
  }

  /** Shortens a user's text for a message, and replaces any half of a surrogate pair. */
  public static String cut(String text) {
    String start = text.length() <= LONGEST_QUOTE ? text : text.substring(0, LONGEST_QUOTE) + "…";
    return new String(start.getBytes(UTF_8), UTF_8);
  }
}
