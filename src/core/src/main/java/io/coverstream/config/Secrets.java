package io.coverstream.config;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * References to secrets, {@code ${env:NAME}} and {@code ${file:/path}}. They stay references in the
 * job graph, and each process looks them up when it connects.
 */
public final class Secrets {
  private static final Pattern REFERENCE = Pattern.compile("\\$\\{(env|file):([^:}]+)}");
  private static final Pattern SECRET_KEY =
      Pattern.compile(".*(password|passphrase|secret|token|jaas\\.config|keystore\\.key)");
  private static final int SHORTEST_WORD = 4;

  private Secrets() {}

  /** The text with each reference replaced by its secret. */
  public static String resolve(String text) {
    return REFERENCE
        .matcher(text)
        .replaceAll(
            reference -> Matcher.quoteReplacement(lookUp(reference.group(1), reference.group(2))));
  }

  /** The variable's value, or the file's content without the line end that editors add. */
  public static String lookUp(String kind, String name) {
    if (kind.equals("env")) {
      String value = System.getenv(name);
      if (value == null) {
        throw new SettingException(
            "The environment variable "
                + name
                + " is not set; set it for the client and for every Flink process");
      }
      return value;
    }
    try {
      return Files.readString(Path.of(name))
          .replaceFirst("^\ufeff", "")
          .replaceFirst("[\\r\\n]+\\z", "");
    } catch (IOException e) {
      throw new SettingException(
          "The secret file "
              + name
              + " cannot be read; give it to the client and to every Flink process");
    }
  }

  /** Another program's message, without any word of the settings' secrets. */
  public static String scrub(String message, Settings settings) {
    List<String> secrets = new ArrayList<>();
    settings
        .under("")
        .forEach(
            (key, value) -> {
              if (SECRET_KEY.matcher(key).matches() || REFERENCE.matcher(value).find()) {
                secrets.addAll(List.of(resolve(value).split("[\\s\"';=]+")));
              }
            });
    secrets.sort(Comparator.comparingInt(String::length).reversed());
    String scrubbed = message;
    for (String secret : secrets) {
      if (secret.length() >= SHORTEST_WORD
          && !List.of("username", "password", "required").contains(secret)) {
        scrubbed = scrubbed.replace(secret, "[hidden]");
      }
    }
    return scrubbed;
  }
}
