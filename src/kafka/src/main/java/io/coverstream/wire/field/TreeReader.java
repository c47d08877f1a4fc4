package io.coverstream.wire.field;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeType;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.coverstream.event.Reason;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Reads the fields of a record by name, from its JSON or Avro as a tree. Every method throws {@link
 * BadRecord} on bad input.
 */
public final class TreeReader {
  /** The name under which an item of a list or map is read. */
  public static final String ITEM = "";

  /** For the job's own output, whose collections were bounded on their way in. */
  public static final int NO_LIMIT = Integer.MAX_VALUE;

  /** Each enum's default: what a reader sees in place of a symbol newer than its schema. */
  public static final String UNKNOWN = "UNKNOWN";

  /** How deeply the objects and lists of a record may nest. */
  public static final int MAX_DEPTH = 64;

  /** JSON has no such numbers, so they are written as text. */
  private static final Set<String> NOT_FINITE = Set.of("NaN", "Infinity", "-Infinity");

  private final JsonNode node;

  /** Only a message needs it. */
  private final Supplier<String> path;

  public TreeReader(JsonNode root) {
    this(root, () -> "");
  }

  private TreeReader(JsonNode node, Supplier<String> path) {
    this.node = node;
    this.path = path;
  }

  public boolean has(String name) {
    return !(find(name) instanceof NullNode);
  }

  public String text(String name) {
    JsonNode value = require(name);
    if (value.isBinary()) {
      // Avro's resolution lets a writer's bytes stand for a reader's string.
      byte[] bytes = bytes(name);
      return Text.decode(bytes, 0, bytes.length);
    }
    if (!value.isTextual()) {
      throw wrongType(name, "text");
    }
    return wellFormed(name, value.textValue());
  }

  /** Text that JSON may give as an integer. */
  public String identifier(String name) {
    return find(name).isIntegralNumber() ? find(name).asText() : text(name);
  }

  /** Text that JSON may give as a number, a boolean or a list of them. */
  public String setting(String name) {
    JsonNode value = require(name);
    if (value.isArray()) {
      return String.join(",", list(name, NO_LIMIT, in -> in.setting(ITEM)));
    }
    return value.isNumber() || value.isBoolean() ? value.asText() : text(name);
  }

  public double number(String name) {
    JsonNode value = require(name);
    if (value.isNumber()) {
      return value.doubleValue();
    }
    if (value.isTextual() && NOT_FINITE.contains(value.textValue())) {
      return Double.parseDouble(value.textValue());
    }
    throw wrongType(name, "a number");
  }

  public @Nullable Double optionalNumber(String name) {
    return has(name) ? number(name) : null;
  }

  /** A Double, a String, or null for anything else. */
  public @Nullable Object numberOrText(String name) {
    JsonNode value = find(name);
    if (value.isNumber()) {
      return value.doubleValue();
    }
    return value.isBoolean() || (value.isTextual() && Text.isWellFormed(value.textValue()))
        ? value.asText()
        : null;
  }

  public boolean isMap(String name) {
    return find(name).isObject();
  }

  /** Whether it is a list whose first item has this field. */
  public boolean isListWith(String name, String field) {
    return find(name).path(0).has(field);
  }

  public long int64(String name) {
    JsonNode value = require(name);
    if (!value.canConvertToExactIntegral() || !value.canConvertToLong()) {
      throw wrongType(name, "a whole number that fits in 64 bits");
    }
    return value.longValue();
  }

  public int int32(String name) {
    long value = int64(name);
    if (value != (int) value) {
      throw new BadRecord(Reason.BAD_VALUE, name + " is " + value + "; it must fit in 32 bits.");
    }
    return (int) value;
  }

  /** An event's epoch milliseconds, which JSON may give in ISO 8601. */
  public long eventTime(String name) {
    JsonNode value = require(name);
    if (value.isTextual()) {
      return EventTimes.ofText(value.textValue());
    }
    if (!value.canConvertToLong()) {
      throw EventTimes.unreadable(describe(value));
    }
    return EventTimes.ofNumber(value.longValue());
  }

  public boolean flag(String name) {
    if (!require(name).isBoolean()) {
      throw wrongType(name, "true or false");
    }
    return find(name).booleanValue();
  }

  public byte[] bytes(String name) {
    try {
      byte[] bytes = require(name).binaryValue();
      if (bytes == null) {
        throw wrongType(name, "Base64 text");
      }
      return bytes;
    } catch (IOException e) {
      throw wrongType(name, "Base64 text");
    }
  }

  /** The constant of an enum that the field names, in any letter case. */
  public <E> E constant(String name, E[] constants) {
    String symbol = has(name) ? text(name) : UNKNOWN;
    for (E constant : constants) {
      if (constant.toString().equalsIgnoreCase(symbol)) {
        return constant;
      }
    }
    boolean missing = symbol.equals(UNKNOWN);
    throw new BadRecord(
        missing ? Reason.MISSING_FIELD : Reason.BAD_VALUE,
        "%s is %s; it must be one of %s."
            .formatted(
                shown(name),
                missing ? "missing or unknown" : BadRecord.excerpt(symbol),
                Arrays.toString(constants)));
  }

  public TreeReader nested(String name) {
    return new TreeReader(require(name), () -> pathOf(name));
  }

  public boolean isList(String name) {
    return find(name).isArray();
  }

  public <T> List<T> list(String name, int limit, Function<TreeReader, T> item) {
    List<T> items = new ArrayList<>();
    for (JsonNode value : collection(name, limit, JsonNodeType.ARRAY, "a list")) {
      int index = items.size();
      items.add(item.apply(new TreeReader(value, () -> pathOf(name) + "[" + index + "]")));
    }
    return items;
  }

  public <T> List<T> map(String name, int limit, BiFunction<String, TreeReader, T> entry) {
    List<T> entries = new ArrayList<>();
    JsonNode map = collection(name, limit, JsonNodeType.OBJECT, "an object of names and values");
    for (Map.Entry<String, JsonNode> field : map.properties()) {
      String key = wellFormed(name, field.getKey());
      entries.add(
          entry.apply(key, new TreeReader(field.getValue(), () -> pathOf(name) + "." + key)));
    }
    return entries;
  }

  public <V> Map<String, V> sortedMap(String name, int limit, Function<TreeReader, V> value) {
    Map<String, V> sorted = new TreeMap<>();
    map(name, limit, (key, in) -> Map.entry(key, value.apply(in)))
        .forEach(entry -> sorted.put(entry.getKey(), entry.getValue()));
    return sorted.isEmpty() ? Map.of() : Collections.unmodifiableMap(sorted);
  }

  /** The entries of a list or map, which may be at most so many. A missing one has none. */
  public int size(String name, int limit) {
    return size(name, find(name), limit);
  }

  private int size(String name, JsonNode value, int limit) {
    if (value.size() > limit) {
      throw new BadRecord(
          Reason.OVER_LIMIT,
          shown(name) + " has more than " + limit + " entries; send fewer, or raise the limit.");
    }
    return value.size();
  }

  private JsonNode collection(String name, int limit, JsonNodeType type, String wanted) {
    JsonNode value = find(name);
    if (!(value instanceof NullNode)) {
      if (value.getNodeType() != type) {
        throw wrongType(name, wanted);
      }
      size(name, value, limit);
    }
    return value;
  }

  /** A field that is not there reads as null. */
  private JsonNode find(String name) {
    JsonNode value = node;
    if (!name.equals(ITEM)) {
      if (!(node instanceof ObjectNode fields)) {
        throw wrongType(ITEM, "an object");
      }
      value = fields.get(name);
    }
    return value == null ? NullNode.getInstance() : value;
  }

  private JsonNode require(String name) {
    JsonNode value = find(name);
    if (value instanceof NullNode) {
      throw new BadRecord(Reason.MISSING_FIELD, shown(name) + " is missing; give it a value.");
    }
    return value;
  }

  private String wellFormed(String name, String text) {
    if (!Text.isWellFormed(text)) {
      throw new BadRecord(
          Reason.BAD_VALUE, shown(name) + " holds half a surrogate pair; send valid Unicode.");
    }
    return text;
  }

  private BadRecord wrongType(String name, String type) {
    return new BadRecord(
        Reason.BAD_VALUE,
        shown(name) + " is " + describe(find(name)) + "; it must be " + type + ".");
  }

  private String pathOf(String name) {
    String start = path.get();
    return start.isEmpty() || name.equals(ITEM) ? start + name : start + "." + name;
  }

  private String shown(String name) {
    return BadRecord.excerpt(pathOf(name));
  }

  private static String describe(JsonNode value) {
    if (value.isContainerNode()) {
      return value.isArray() ? "a list" : "an object";
    }
    return BadRecord.excerpt(value.toString());
  }
}
