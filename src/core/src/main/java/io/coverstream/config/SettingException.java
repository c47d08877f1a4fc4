package io.coverstream.config;

/** A mistake in the settings, with a message for the person who made it. */
public final class SettingException extends IllegalArgumentException {
  private static final long serialVersionUID = 1;

  public SettingException(String message) {
    super(message);
  }
}
