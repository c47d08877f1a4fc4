package io.coverstream.config;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Where a value is in a user's record or row: {@code a.b}, {@code items[0].sku}, {@code @key},
 * {@code @header.NAME} or a {@code 'constant'}, or several of those joined by {@code +}. A name in
 * backticks is taken as it stands.
 */
public record FieldPath(String text, List<Part> parts) {
  private static final Pattern CONSTANT = Pattern.compile("'((?:[^']|'')*+)'");
  private static final Pattern STEP =
      Pattern.compile("\\G(?:(?:^|\\.)(?:`((?:[^`]|``)++)`|([^.`\\[]+))|\\[(\\d{1,9})])");
  private static final Pattern PLAIN_NAME =
      Pattern.compile("[\\p{L}\\p{N}_]++(?:[-.: ][\\p{L}\\p{N}_]++)*+%?");

  /** One of the pieces that {@code +} joins. */
  public sealed interface Part {}

  /** The same text for every record. */
  public record Constant(String value) implements Part {}

  /**
   * A place in the record.
   *
   * @param name the path without backticks, which is also the name of a flat column
   * @param steps field names and list positions, from the outside in
   */
  public record Lookup(String name, List<String> steps) implements Part {}

  /** Throws an {@link IllegalArgumentException} that says how a path is written. */
  public static FieldPath parse(String text) {
    return parse(text, "+");
  }

  /** As {@link #parse(String)}, where any of these characters joins two parts. */
  static FieldPath parse(String text, String joiners) {
    return new FieldPath(text.strip(), split(text, joiners).stream().map(FieldPath::part).toList());
  }

  /** The place that a text names, with no {@code +} taken as a join. */
  public static Lookup single(String text) {
    if (part(text) instanceof Lookup lookup) {
      return lookup;
    }
    throw new IllegalArgumentException(text + " is a constant; write the name without quotes");
  }

  /** The text of the path to the column of exactly this name. */
  public static String toColumn(String name) {
    return PLAIN_NAME.matcher(name).matches() ? name : "`" + name.replace("`", "``") + "`";
  }

  /** The text of the path that gives this constant. */
  public static String toConstant(String value) {
    return "'" + value.replace("'", "''") + "'";
  }

  /** What a flag's value means: a path if it is one, and else a column of that very name. */
  public static String ofFlag(String text) {
    List<String> pieces = split(text, "+");
    return isPath(text)
        ? text.strip()
        : pieces.contains("")
            ? toColumn(text)
            : pieces.stream()
                .map(piece -> isPath(piece) ? piece : toColumn(piece))
                .collect(Collectors.joining("+"));
  }

  private static boolean isPath(String text) {
    try {
      return !parse(text).parts.isEmpty() && split(text, ",#").size() == 1;
    } catch (IllegalArgumentException notAPath) {
      return false;
    }
  }

  /**
   * The one place that the whole text would name, if its {@code +} were part of a column's name.
   */
  public Lookup whole() {
    String name = text.replace("`", "");
    return new Lookup(name, List.of(name));
  }

  /** The stripped pieces between the separators that stand outside constants and backticks. */
  public static List<String> split(String text, String separators) {
    List<String> pieces = new ArrayList<>();
    int start = 0;
    char quote = 0;
    char previous = ',';
    for (int at = 0; at < text.length(); at++) {
      char c = text.charAt(at);
      if (quote != 0) {
        quote = c == quote ? 0 : quote;
      } else if (c == '`' || (c == '\'' && ",+*='".indexOf(previous) >= 0)) {
        quote = c;
      } else if (separators.indexOf(c) >= 0) {
        pieces.add(text.substring(start, at).strip());
        start = at + 1;
      }
      previous = c == ' ' ? previous : c;
    }
    pieces.add(text.substring(start).strip());
    return pieces;
  }

  private static Part part(String text) {
    Matcher constant = CONSTANT.matcher(text);
    if (constant.matches()) {
      return new Constant(constant.group(1).replace("''", "'"));
    }
    List<String> steps = new ArrayList<>();
    StringBuilder name = new StringBuilder();
    Matcher step = STEP.matcher(text);
    int end = 0;
    while (!text.startsWith("'") && !text.startsWith(".") && step.find()) {
      String field = step.group(1) != null ? step.group(1).replace("``", "`") : step.group(2);
      steps.add(field != null ? field : step.group(3));
      name.append(field == null ? step.group() : end == 0 ? field : "." + field);
      end = step.end();
    }
    if (end == 0 || end < text.length() || text.equals("@header")) {
      throw new IllegalArgumentException(
          "'"
              + text
              + "' is not a path such as order.id, items[0].sku, @key, @header.NAME or a 'constant'; put an unusual name in `backticks`");
    }
    return new Lookup(name.toString(), List.copyOf(steps));
  }

  /** The places in the record that it reads. */
  public List<Lookup> lookups() {
    return parts.stream().filter(Lookup.class::isInstance).map(Lookup.class::cast).toList();
  }
}
