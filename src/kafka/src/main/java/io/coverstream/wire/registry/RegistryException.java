package io.coverstream.wire.registry;

/** The schema registry is out of reach or refuses us. The message holds no secret. */
public final class RegistryException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final boolean forbidden;

  RegistryException(String message, boolean forbidden) {
    super(message);
    this.forbidden = forbidden;
  }

  /** Whether it denied this call (HTTP 403), which leaves open that it allows others. */
  boolean isForbidden() {
    return forbidden;
  }
}
