package io.coverstream.replica.model;

/** The job may have the model, but this replica does not, so even warm-up would be a guess. */
public final class NotHeldException extends IllegalArgumentException {
  private static final long serialVersionUID = 1;

  NotHeldException(String message) {
    super(message);
  }
}
