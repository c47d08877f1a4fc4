package io.coverstream.replica.model;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An immutable map from names. A changed copy shares the buckets that did not change, so a few
 * changes to a tenant of 100,000 groups copy a few thousand references.
 */
final class NameMap<V> {
  private static final int PER_BUCKET = 32;

  /** A power of two of them. None is changed once it is here. */
  private final List<Map<String, V>> buckets;

  private final int size;

  NameMap() {
    this(List.of(Map.of()), 0);
  }

  private NameMap(List<Map<String, V>> buckets, int size) {
    this.buckets = buckets;
    this.size = size;
  }

  @Nullable V get(String name) {
    return buckets.get(index(name, buckets.size())).get(name);
  }

  int size() {
    return size;
  }

  Stream<V> values() {
    return buckets.stream().flatMap(bucket -> bucket.values().stream());
  }

  /** This map with the changes, in which an empty value removes its name. */
  NameMap<V> with(Map<String, Optional<V>> changes) {
    if (changes.isEmpty()) {
      return this;
    }
    List<Map<String, V>> before =
        size + changes.size() > 2 * PER_BUCKET * buckets.size()
            ? spread(size + changes.size())
            : buckets;
    List<Map<String, V>> after = new ArrayList<>(before);
    int count = size;
    for (Map.Entry<String, Optional<V>> change : changes.entrySet()) {
      int at = index(change.getKey(), after.size());
      if (after.get(at) == before.get(at)) {
        after.set(at, new HashMap<>(before.get(at)));
      }
      Map<String, V> bucket = after.get(at);
      count -= bucket.size();
      change
          .getValue()
          .ifPresentOrElse(
              value -> bucket.put(change.getKey(), value), () -> bucket.remove(change.getKey()));
      count += bucket.size();
    }
    return new NameMap<>(after, count);
  }

  private List<Map<String, V>> spread(int names) {
    int count = Integer.highestOneBit(names / PER_BUCKET);
    List<Map<String, V>> spread =
        Stream.<Map<String, V>>generate(HashMap::new).limit(count).toList();
    buckets.forEach(
        bucket -> bucket.forEach((name, value) -> spread.get(index(name, count)).put(name, value)));
    return spread;
  }

  /** It takes other bits of the hash than the buckets do. */
  private static int index(String name, int buckets) {
    return ((name.hashCode() * 0x9E3779B9) >>> 8) & (buckets - 1);
  }
}
