package io.coverstream.wire.field;

import com.fasterxml.jackson.databind.JsonNode;
import io.coverstream.event.Reason;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Reads fields by name from a tree: parsed JSON, or Avro of another version of the schema. */
public final class TreeReader implements FieldReader {
  /** How deeply the objects and lists of a record may nest. */
  public static final int MAX_DEPTH = 64;

  /** JSON has no such numbers, so they are written as text. */
  private static final Set<String> NOT_FINITE = Set.of("NaN", "Infinity", "-Infinity");

  private final JsonNode node;
  private final String path;

  public TreeReader(JsonNode root) {
    this(root, "");
  }

  private TreeReader(JsonNode node, String path) {
    this.node = node;
    this.path = path;
  }

  @Override
  public boolean has(String name) {
    JsonNode value = find(name);
    return !value.isMissingNode() && !value.isNull();
  }

  @Override
  public boolean lacks(String name) {
    return !has(name);
  }

  @Override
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

  @Override
  public String identifier(String name) {
    return find(name).isIntegralNumber() ? find(name).asText() : text(name);
  }

  @Override
  public String setting(String name) {
    JsonNode value = require(name);
    if (value.isArray()) {
      return String.join(",", list(name, Integer.MAX_VALUE, in -> in.setting(ITEM)));
    }
    return value.isNumber() || value.isBoolean() ? value.asText() : text(name);
  }

  @Override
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

  @Override
  public @Nullable Object numberOrText(String name) {
    JsonNode value = find(name);
    if (value.isNumber()) {
      return value.doubleValue();
    }
    return value.isBoolean() || (value.isTextual() && Text.isWellFormed(value.textValue()))
        ? value.asText()
        : null;
  }

  @Override
  public boolean hasMap(String name) {
    return find(name).isObject();
  }

  @Override
  public boolean hasListWith(String name, String field) {
    return find(name).path(0).has(field);
  }

  @Override
  public long int64(String name) {
    JsonNode value = require(name);
    if (!value.canConvertToExactIntegral() || !value.canConvertToLong()) {
      throw wrongType(name, "a whole number that fits in 64 bits");
    }
    return value.longValue();
  }

  @Override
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

  @Override
  public boolean flag(String name) {
    if (!require(name).isBoolean()) {
      throw wrongType(name, "true or false");
    }
    return find(name).booleanValue();
  }

  @Override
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

  @Override
  public String symbol(String name, List<String> symbols) {
    return has(name) ? text(name) : UNKNOWN;
  }

  @Override
  public <T> T nested(String name, Function<FieldReader, T> fields) {
    return fields.apply(new TreeReader(require(name), pathOf(name)));
  }

  @Override
  public boolean isList(String name) {
    return find(name).isArray();
  }

  @Override
  public <T> List<T> list(String name, int limit, Function<FieldReader, T> item) {
    List<T> items = new ArrayList<>();
    for (JsonNode value : collection(name, limit, isList(name), "a list")) {
      items.add(item.apply(new TreeReader(value, pathOf(name) + "[" + items.size() + "]")));
    }
    return items;
  }

  @Override
  public <T> List<T> map(String name, int limit, BiFunction<String, FieldReader, T> entry) {
    List<T> entries = new ArrayList<>();
    JsonNode map = collection(name, limit, find(name).isObject(), "an object of names and values");
    for (Map.Entry<String, JsonNode> field : map.properties()) {
      String key = wellFormed(name, field.getKey());
      entries.add(entry.apply(key, new TreeReader(field.getValue(), pathOf(name) + "." + key)));
    }
    return entries;
  }

  /** A missing collection is an empty one. */
  private JsonNode collection(String name, int limit, boolean rightType, String type) {
    if (has(name) && !rightType) {
      throw wrongType(name, type);
    }
    JsonNode collection = find(name);
    if (collection.size() > limit) {
      throw BadRecord.tooMany(shown(name), limit);
    }
    return collection;
  }

  private JsonNode find(String name) {
    if (name.equals(ITEM)) {
      return node;
    }
    if (!node.isObject()) {
      throw wrongType(ITEM, "an object");
    }
    return node.path(name);
  }

  private JsonNode require(String name) {
    JsonNode value = find(name);
    if (value.isMissingNode() || value.isNull()) {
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
    return path.isEmpty() || name.equals(ITEM) ? path + name : path + "." + name;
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
