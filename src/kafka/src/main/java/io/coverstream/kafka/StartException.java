package io.coverstream.kafka;

/**
 * The job cannot start because of something outside it. The message says what to do, and holds no
 * secret.
 */
public final class StartException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public StartException(String message) {
    super(message, null, false, false);
  }
}
