package io.coverstream.mapping.record;

import io.coverstream.mapping.cell.Cells;
import io.coverstream.wire.json.JsonIndex;
import java.util.AbstractMap;
import java.util.AbstractSet;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A JSON object as a cell. A field is decoded only when it is asked for, since a mapping reads few
 * of a record's fields.
 */
final class JsonFields extends AbstractMap<String, @Nullable Object> {
  /** A search goes through the names in turn, so a larger object is put in a hash table. */
  private static final int MOST_SEARCHED = 64;

  private final JsonIndex json;
  private final int object;

  private JsonFields(JsonIndex json, int object) {
    this.json = json;
    this.object = object;
  }

  /** The same cell as {@link RecordCells} makes of a tree. */
  static @Nullable Object cell(JsonIndex json, int value) {
    if (json.isNull(value)) {
      return null;
    } else if (json.isText(value)) {
      return Cells.strip(json.text(value));
    } else if (json.isWhole(value)) {
      return json.whole(value);
    } else if (json.isNumber(value)) {
      return json.decimal(value);
    } else if (json.isFlag(value)) {
      return json.flag(value);
    } else if (json.isObject(value)) {
      JsonFields fields = new JsonFields(json, value);
      return fields.size() <= MOST_SEARCHED ? fields : fields.decoded();
    }
    List<@Nullable Object> items = new ArrayList<>(json.size(value));
    for (int item = json.first(value); items.size() < json.size(value); item = json.next(item)) {
      items.add(cell(json, item));
    }
    return items;
  }

  @Override
  public @Nullable Object get(@Nullable Object name) {
    return name instanceof String text ? cell(json, json.find(object, text)) : null;
  }

  @Override
  public boolean containsKey(@Nullable Object name) {
    return name instanceof String text && json.contains(object, text);
  }

  @Override
  public int size() {
    return json.size(object);
  }

  @Override
  public Set<Entry<String, @Nullable Object>> entrySet() {
    return decoded().entrySet();
  }

  @Override
  public Set<String> keySet() {
    return new AbstractSet<>() {
      @Override
      public int size() {
        return json.size(object);
      }

      @Override
      public Iterator<String> iterator() {
        String[] names = new String[size()];
        for (int i = 0, key = json.first(object);
            i < names.length;
            i++, key = json.next(json.next(key))) {
          names[i] = json.text(key);
        }
        return Arrays.asList(names).iterator();
      }
    };
  }

  private Map<String, @Nullable Object> decoded() {
    Map<String, @Nullable Object> fields = new LinkedHashMap<>();
    for (int key = json.first(object); fields.size() < size(); key = json.next(json.next(key))) {
      fields.put(json.text(key), cell(json, json.next(key)));
    }
    return fields;
  }
}
