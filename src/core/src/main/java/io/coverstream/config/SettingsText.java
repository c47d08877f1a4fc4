package io.coverstream.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Settings as people write them: in a file of {@code key=value} or {@code key: value} lines, and as
 * arguments.
 */
public final class SettingsText {
  private static final int LARGEST_FILE = 1 << 20;
  private static final Pattern LINE =
      Pattern.compile("(`[^`]+`|[^\\s=:]+)\\s*[=:]\\s*(.*)", Pattern.DOTALL);
  private static final Pattern COMMENT = Pattern.compile("(?<comment>(^|\\s+)#)");
  private static final Pattern QUOTED_OR_COMMENT =
      Pattern.compile("'[^']*'|`[^`]*`|\"[^\"]*\"|" + COMMENT);

  private SettingsText() {}

  /**
   * The settings of the file, if there is one, and over them those of the {@code key=value}
   * arguments.
   */
  public static Settings load(@Nullable Path file, List<String> assignments) {
    Map<String, String> given = file == null ? new LinkedHashMap<>() : read(file);
    for (String assignment : assignments) {
      int equals = assignment.indexOf('=');
      if (equals <= 0) {
        throw new SettingException(
            "--set: '"
                + assignment.replaceFirst("[\\s:].*", "")
                + "' has no value; write --set key=value");
      }
      given.put(assignment.substring(0, equals).strip(), assignment.substring(equals + 1));
    }
    Settings settings = Settings.DEFAULTS.with(given);
    Policies.check(settings);
    MapOptions.check(settings);
    return settings;
  }

  private static Map<String, String> read(Path file) {
    Map<String, String> given = new LinkedHashMap<>();
    List<String> lines =
        text(file).lines().map(line -> line.replace('\u00a0', ' ').strip()).toList();
    for (int i = 0; i < lines.size(); i++) {
      String line = lines.get(i);
      if (line.isEmpty() || line.startsWith("#") || line.equals("---")) {
        continue;
      }
      // The line is not quoted back, since it may hold a secret.
      Matcher parts = LINE.matcher(line);
      if (!parts.matches()) {
        throw new SettingException(
            file + ", line " + (i + 1) + ": write one key=value on each line");
      }
      // A class or a binned column may have a space in its name.
      String key = parts.group(1).replaceFirst("^`(.*)`$", "$1");
      if (given.put(key, value(key, parts.group(2))) != null) {
        throw new SettingException(
            file + ", line " + (i + 1) + ": " + key + " is set twice; remove one");
      }
    }
    return given;
  }

  /** The text of a file that gives these settings. */
  public static String write(Map<String, String> settings) {
    StringBuilder text = new StringBuilder();
    settings.forEach(
        (key, value) -> {
          if (!key.matches("[^\\s=:]+|[^\\p{Cntrl}`]+") || value.lines().count() > 1) {
            throw new SettingException(
                key.strip() + ": a file of settings cannot hold this name; rename the column");
          }
          String written = key.matches("[^\\s=:]+") ? key : "`" + key + "`";
          text.append(written)
              .append('=')
              .append(value(key, value).equals(value) ? value : '"' + value + '"')
              .append('\n');
        });
    return text.toString();
  }

  /**
   * Without a comment after it or quotes around it. A value that may be a secret keeps its {@code
   * #}, and a path keeps the single quotes that make it a constant.
   */
  private static String value(String key, String text) {
    boolean verbatim = key.startsWith(Settings.KAFKA) || key.startsWith("registry.");
    boolean mapping = key.startsWith(MapOptions.PREFIX);
    String value = verbatim ? text : withoutComment(text, mapping);
    boolean quoted =
        value.matches("\"[^\"]*\"")
            || (value.matches("'[^']*'") && !MapOptions.takesConstants(key));
    return quoted ? value.substring(1, value.length() - 1) : value;
  }

  private static String withoutComment(String text, boolean spareQuoted) {
    Matcher next = (spareQuoted ? QUOTED_OR_COMMENT : COMMENT).matcher(text);
    while (next.find()) {
      if (next.group("comment") != null) {
        return text.substring(0, next.start());
      }
    }
    return text;
  }

  private static String text(Path file) {
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(LARGEST_FILE + 1);
    } catch (IOException e) {
      throw new SettingException(
          "--config: "
              + file
              + (e instanceof NoSuchFileException
                  ? " does not exist"
                  : " cannot be read: " + e.getMessage()));
    }
    if (bytes.length > LARGEST_FILE) {
      throw new SettingException(
          "--config: " + file + " is over 1 MiB, so it is not a file of settings");
    }
    String text = new String(bytes, UTF_8);
    // Bytes that do not decode become U+FFFD, and UTF-16 without its mark is full of zeros.
    if (text.contains("\ufffd") || text.contains("\0")) {
      throw new SettingException("--config: " + file + " is not UTF-8; save it as UTF-8");
    }
    return text.replace("\ufeff", "");
  }
}
