package io.coverstream.wire.json;

import io.coverstream.event.Reason;
import io.coverstream.wire.field.BadRecord;
import io.coverstream.wire.field.EventTimes;
import io.coverstream.wire.field.FieldReader;
import io.coverstream.wire.field.TreeReader;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Reads fields by name straight from JSON's bytes. What it reads, it reads as a {@link TreeReader}
 * would. At anything wrong or rare it throws a {@link BadRecord} that says nothing, and the caller
 * must then read the record through a tree.
 */
public final class JsonReader implements FieldReader {
  @SuppressWarnings("StaticAssignmentOfThrowable") // It has no stack trace, and is never shown.
  private static final BadRecord NEEDS_TREE =
      new BadRecord(Reason.UNDECODABLE, "The record must be read through a tree.");

  private final JsonIndex json;
  private final int token;

  // A field is usually asked for twice in a row: whether it is there, and then its value.
  private String lastName = ITEM;
  private int lastValue;

  public JsonReader(JsonIndex json) {
    this(json, JsonIndex.ROOT);
  }

  private JsonReader(JsonIndex json, int token) {
    this.json = json;
    this.token = token;
    lastValue = token;
  }

  @Override
  public boolean has(String name) {
    return !json.isNull(find(name));
  }

  @Override
  public boolean lacks(String name) {
    return !has(name);
  }

  @Override
  public String text(String name) {
    int value = find(name);
    require(json.isText(value));
    return json.text(value);
  }

  @Override
  public String identifier(String name) {
    int value = find(name);
    return json.isWhole(value) ? json.whole(value).toString() : text(name);
  }

  @Override
  public double number(String name) {
    int value = find(name);
    require(json.isNumber(value));
    return json.decimal(value);
  }

  @Override
  public @Nullable Object numberOrText(String name) {
    int value = find(name);
    if (json.isNumber(value)) {
      return json.decimal(value);
    }
    if (json.isFlag(value)) {
      return Boolean.toString(json.flag(value));
    }
    return json.isText(value) ? json.text(value) : null;
  }

  @Override
  public long int64(String name) {
    int value = find(name);
    require(json.isWhole(value));
    Number whole = json.whole(value);
    require(!(whole instanceof BigInteger));
    return whole.longValue();
  }

  @Override
  public long eventTime(String name) {
    return json.isText(find(name))
        ? EventTimes.ofText(text(name))
        : EventTimes.ofNumber(int64(name));
  }

  @Override
  public boolean flag(String name) {
    int value = find(name);
    require(json.isFlag(value));
    return json.flag(value);
  }

  @Override
  public byte[] bytes(String name) {
    String base64 = text(name);
    // Jackson insists on the padding, and the JDK does not.
    require(base64.length() % 4 == 0);
    try {
      return Base64.getDecoder().decode(base64);
    } catch (IllegalArgumentException notPlain) {
      throw NEEDS_TREE;
    }
  }

  @Override
  public String symbol(String name, List<String> symbols) {
    return has(name) ? text(name) : UNKNOWN;
  }

  @Override
  public <T> T nested(String name, Function<FieldReader, T> fields) {
    require(has(name));
    return fields.apply(new JsonReader(json, find(name)));
  }

  @Override
  public boolean isList(String name) {
    return json.isList(find(name));
  }

  @Override
  public boolean hasMap(String name) {
    return json.isObject(find(name));
  }

  @Override
  public boolean hasListWith(String name, String field) {
    int list = find(name);
    return json.isList(list)
        && json.size(list) > 0
        && json.isObject(json.first(list))
        && json.contains(json.first(list), field);
  }

  @Override
  public <T> List<T> list(String name, int limit, Function<FieldReader, T> item) {
    int size = size(name, limit, isList(name));
    List<T> items = new ArrayList<>(size);
    for (int value = json.first(find(name)); items.size() < size; value = json.next(value)) {
      items.add(item.apply(new JsonReader(json, value)));
    }
    return items;
  }

  @Override
  public <T> List<T> map(String name, int limit, BiFunction<String, FieldReader, T> entry) {
    int size = size(name, limit, hasMap(name));
    List<T> entries = new ArrayList<>(size);
    for (int key = json.first(find(name)); entries.size() < size; key = json.next(json.next(key))) {
      entries.add(entry.apply(json.text(key), new JsonReader(json, json.next(key))));
    }
    return entries;
  }

  /** A missing collection is an empty one. */
  private int size(String name, int limit, boolean rightType) {
    if (!has(name)) {
      return 0;
    }
    require(rightType && json.size(find(name)) <= limit);
    return json.size(find(name));
  }

  @SuppressWarnings("ReferenceEquality") // Names are constants, and a miss only costs a search.
  private int find(String name) {
    if (name != lastName) {
      require(name.isEmpty() || json.isObject(token));
      lastValue = name.isEmpty() ? token : json.find(token, name);
      lastName = name;
    }
    return lastValue;
  }

  private static void require(boolean usual) {
    if (!usual) {
      throw NEEDS_TREE;
    }
  }
}
