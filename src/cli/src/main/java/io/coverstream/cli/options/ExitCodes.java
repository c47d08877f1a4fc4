package io.coverstream.cli.options;

/** What a command's exit code says. */
public final class ExitCodes {
  public static final int DONE = 0;
  public static final int FAILED = 1;
  public static final int MISUSED = 2;
  public static final int ALERT = 3;

  private ExitCodes() {}
}
