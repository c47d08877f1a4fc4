package io.coverstream.cli.live;

/** The running job did not do what a command needs. The message says what to do. */
public final class JobException extends RuntimeException {
  private static final long serialVersionUID = 1;

  JobException(String message) {
    super(message, null, false, false);
  }
}
