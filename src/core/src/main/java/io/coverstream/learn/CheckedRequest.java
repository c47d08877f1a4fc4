package io.coverstream.learn;

import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A request's groups and forecast, validated, with the groups in the order of {@link Memory}. */
final class CheckedRequest {
  static final String ALL_ROWS = "*";

  /** Keeps a name, at three bytes a character, within the 64 KiB that a saved string can hold. */
  private static final int LONGEST_NAME = 20_000;

  final String[] names;
  final double[] weights;
  final double forecast;

  /** Adds the all-rows group and drops groups of weight 0. A NaN forecast means none. */
  CheckedRequest(Map<String, ? extends Number> groups, double forecast) {
    SortedMap<String, Double> members = new TreeMap<>();
    groups.forEach(
        (name, boxed) -> {
          double weight = checkedWeight(name, boxed);
          if (weight > 0 && !name.equals(ALL_ROWS)) {
            members.put(name, weight);
          }
        });
    this.forecast = Double.isNaN(forecast) ? forecast : Require.moderate("forecast", forecast);
    names = new String[members.size() + 1];
    weights = new double[names.length];
    names[0] = ALL_ROWS;
    weights[0] = 1;
    int i = 1;
    for (Map.Entry<String, Double> member : members.entrySet()) {
      names[i] = member.getKey();
      weights[i++] = member.getValue();
    }
  }

  private static double checkedWeight(@Nullable String name, @Nullable Number boxed) {
    if (name == null || name.isEmpty()) {
      throw new IllegalArgumentException("groups: a name is null or empty; leave that group out");
    }
    if (name.length() > LONGEST_NAME) {
      throw new IllegalArgumentException(
          "groups: a name has " + name.length() + " characters; the most is " + LONGEST_NAME);
    }
    double weight = boxed == null ? Double.NaN : boxed.doubleValue();
    if (!(weight >= 0 && weight <= 1)) {
      throw new IllegalArgumentException(
          "groups: the weight of '" + name + "' is " + boxed + "; it must be in [0, 1]");
    }
    if (name.equals(ALL_ROWS) && weight != 1) {
      throw new IllegalArgumentException(
          "groups: the weight of '*' is " + boxed + ", but every request is fully in that group");
    }
    return weight;
  }
}
