package io.coverstream.event.field;

import io.coverstream.api.PublicApi;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The thresholds of one level: one, one per tail, or one per class. None at all means no answer
 * yet.
 *
 * @param perClass in name order; a class that has no threshold yet is left out
 */
@PublicApi
public record Thresholds(
    double level,
    @Nullable Double threshold,
    @Nullable Double lowerTail,
    @Nullable Double upperTail,
    Map<String, Double> perClass) {

  /** Flink's serializer gives the map back in no order. */
  public Thresholds {
    perClass =
        perClass.size() < 2 || perClass instanceof SortedMap ? perClass : new TreeMap<>(perClass);
  }

  /** One threshold for the level. */
  public static Thresholds of(double level, @Nullable Double threshold) {
    return new Thresholds(level, threshold, null, null, Map.of());
  }

  /** Whether there is no answer yet. */
  public boolean isEmpty() {
    return threshold == null && lowerTail == null && upperTail == null && perClass.isEmpty();
  }
}
