package io.coverstream.config;

import java.util.function.Function;

/**
 * One row of the table of settings.
 *
 * @param defaultValue the default, as a user would write it
 * @param parser throws an {@link IllegalArgumentException} that says what is allowed
 */
public record Setting<T>(
    String key, String defaultValue, Function<String, T> parser, Scope scope, String doc) {

  /** Who may set it. */
  public enum Scope {
    JOB,
    /** The job sets the default, and a tenant event may set a tenant's own. */
    TENANT
  }

  T parse(String text) {
    try {
      return parser.apply(text.strip());
    } catch (IllegalArgumentException e) {
      throw new SettingException(key + ": " + e.getMessage());
    }
  }
}
