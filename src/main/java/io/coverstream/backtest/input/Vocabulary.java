package io.coverstream.backtest.input;

import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The names by which a header is told from the titles above it and the data below it. */
final class Vocabulary {
  private static final Set<Role> TRUTHS = Set.of(Role.SCORE, Role.LABEL, Role.LABEL_CLASS);

  private final Map<String, Integer> weights = new HashMap<>();

  Vocabulary(InputFormat format) {
    for (Role role : Role.values()) {
      // Every header has a truth, while "Model" and "Time" also start lines of metadata.
      int weight = TRUTHS.contains(role) ? 3 : 1;
      add(List.of(role.column()), weight);
      add(role.aliases(), weight);
    }
    add(format.columns().values(), 3);
    add(format.grouping().groupBy(), 3);
    add(format.grouping().bins().keySet(), 3);
    add(format.grouping().weights(), 3);
  }

  /** How strongly a cell with this {@link Cells#key} speaks for a header. */
  int weight(String key) {
    return weights.getOrDefault(key, 0);
  }

  private void add(Collection<String> names, int weight) {
    names.forEach(name -> weights.put(Cells.key(name), weight));
  }
}
