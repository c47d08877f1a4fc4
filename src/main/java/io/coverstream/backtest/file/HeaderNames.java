package io.coverstream.backtest.file;

import io.coverstream.mapping.ColumnMapping;
import io.coverstream.mapping.Role;
import io.coverstream.mapping.cell.Cells;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The names by which a header is told from the titles above it and the data below it. */
final class HeaderNames {
  private static final Set<Role> TRUTHS = Set.of(Role.SCORE, Role.LABEL, Role.LABEL_CLASS);

  private final Map<String, Integer> weights = new HashMap<>();

  HeaderNames(ColumnMapping mapping) {
    for (Role role : Role.values()) {
      // Every header has a truth, while "Model" and "Time" also start lines of metadata.
      int weight = TRUTHS.contains(role) ? 3 : 1;
      add(List.of(role.column()), weight);
      add(role.aliases(), weight);
    }
    add(mapping.columns().values(), 3);
    add(mapping.groupBy(), 3);
    add(mapping.bins().keySet(), 3);
    add(mapping.weights(), 3);
  }

  /** How strongly a cell with this {@link Cells#key} speaks for a header. */
  int weight(String key) {
    return weights.getOrDefault(key, 0);
  }

  private void add(Collection<String> names, int weight) {
    names.forEach(name -> weights.put(Cells.key(name), weight));
  }
}
