package io.coverstream.wire.field;

import io.coverstream.event.Reason;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The fields of one record, in any format. Callers ask for every field in schema order, by name:
 * Avro goes by the order and JSON by the name. Every method throws {@link BadRecord} on bad input.
 */
public interface FieldReader {
  /** The name under which an item of a list or map is read. */
  String ITEM = "";

  /** Each enum's default: what a reader sees in place of a symbol newer than its schema. */
  String UNKNOWN = "UNKNOWN";

  /**
   * Whether an optional field is present. In Avro this consumes input, so ask once, and read the
   * value next.
   */
  boolean has(String name);

  String text(String name);

  double number(String name);

  long int64(String name);

  boolean flag(String name);

  byte[] bytes(String name);

  /** An enum's symbol. In JSON it may be any text, and a missing one is {@code UNKNOWN}. */
  String symbol(String name, List<String> symbols);

  <T> T nested(String name, Function<FieldReader, T> fields);

  <T> List<T> list(String name, int limit, Function<FieldReader, T> item);

  <T> List<T> map(String name, int limit, BiFunction<String, FieldReader, T> entry);

  /**
   * The union {@code ["null", "double", "string"]}: a Double, a String, or null for anything else.
   */
  @Nullable Object numberOrText(String name);

  /** Checks that nothing follows the last field. */
  default void end() {}

  /** Whether a required field is left out, as it can be in JSON. */
  default boolean lacks(String name) {
    return false;
  }

  /** Whether a list stands where the schema has a map, as JSON's groups may. */
  default boolean isList(String name) {
    return false;
  }

  /**
   * Whether an optional map is present, and not something else of its name, as it may be in JSON.
   */
  default boolean hasMap(String name) {
    return has(name);
  }

  /**
   * Whether an optional list is present, and not something else of its name: in JSON, its first
   * item must have this field.
   */
  default boolean hasListWith(String name, String field) {
    return has(name);
  }

  /** Text that JSON may give as an integer. */
  default String identifier(String name) {
    return text(name);
  }

  /** Text that JSON may give as a number, a boolean or a list of them. */
  default String setting(String name) {
    return text(name);
  }

  /** An event's epoch milliseconds, which JSON may give in ISO 8601. */
  default long eventTime(String name) {
    return EventTimes.ofNumber(int64(name));
  }

  default int int32(String name) {
    long value = int64(name);
    if (value != (int) value) {
      throw new BadRecord(Reason.BAD_VALUE, name + " is " + value + "; it must fit in 32 bits.");
    }
    return (int) value;
  }

  default @Nullable Double optionalNumber(String name) {
    return has(name) ? number(name) : null;
  }

  default @Nullable String optionalText(String name) {
    return has(name) ? text(name) : null;
  }

  /** A map in key order. Avro's encoding can repeat a key, which is refused. */
  default <V> Map<String, V> sortedMap(String name, int limit, Function<FieldReader, V> value) {
    List<Map.Entry<String, V>> entries =
        map(name, limit, (key, in) -> Map.entry(key, value.apply(in)));
    if (entries.isEmpty()) {
      return Map.of();
    }
    Map<String, V> sorted = new TreeMap<>();
    for (Map.Entry<String, V> entry : entries) {
      if (sorted.put(entry.getKey(), entry.getValue()) != null) {
        throw new BadRecord(
            Reason.BAD_VALUE,
            name + " has the key " + BadRecord.excerpt(entry.getKey()) + " twice; give it once.");
      }
    }
    return Collections.unmodifiableMap(sorted);
  }
}
