package io.coverstream.backtest.stats;

import io.coverstream.diagnose.Grid;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * What a run was, for its reader. Its span of time is taken from its rows.
 *
 * @param title what was replayed, such as the file's name
 * @param settings shown in the order of their keys
 * @param grid what regret is measured against
 * @param notes whole sentences, such as that instant labels were assumed
 */
public record RunDescription(
    String title, Map<String, String> settings, Grid grid, List<String> notes) {
  public RunDescription {
    settings = Collections.unmodifiableMap(new TreeMap<>(settings));
    notes = List.copyOf(notes);
  }
}
