package io.coverstream.wire.field;

import static java.util.Objects.requireNonNull;

import io.coverstream.event.Reason;

/** Why a record cannot be read. It has no stack trace, so that a flood of junk stays cheap. */
public final class BadRecord extends RuntimeException {
  private static final long serialVersionUID = 1;
  private static final int QUOTED_LENGTH = 60;

  private final Reason reason;

  public BadRecord(Reason reason, String message) {
    super(message, null, false, false);
    this.reason = reason;
  }

  /** Shortens a record's own text for use in a message. */
  public static String excerpt(String text) {
    return Text.cut(text, QUOTED_LENGTH);
  }

  public Reason reason() {
    return reason;
  }

  @Override
  public String getMessage() {
    return requireNonNull(super.getMessage());
  }
}
