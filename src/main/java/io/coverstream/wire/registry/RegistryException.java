package io.coverstream.wire.registry;

/** The schema registry is out of reach or refuses us. The message holds no secret. */
public final class RegistryException extends RuntimeException {
  private static final long serialVersionUID = 1;

  RegistryException(String message) {
    super(message);
  }
}
