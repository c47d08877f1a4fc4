package io.coverstream.backtest.layout;

import io.coverstream.config.Field;
import io.coverstream.config.FieldPath;
import io.coverstream.config.Mapping;
import io.coverstream.config.Settings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What the user says about a file's columns.
 *
 * @param settings the run's settings, with those that the flags stand for
 * @param levels the levels of all runs, which quantile forecasts must fit
 * @param classPrefix what the names of the columns of class probabilities start with
 * @param quantileColumn in a file with a row per quantile, the column that says which
 * @param labelDelay how long after its request, or its target time, each label is known
 * @param labelsApart whether the labels are in a file of their own
 */
public record Stated(
    Settings settings,
    List<Double> levels,
    @Nullable String classPrefix,
    @Nullable String quantileColumn,
    @Nullable Duration labelDelay,
    boolean labelsApart) {
  Mapping mapping(Mapping.Kind kind) {
    return new Mapping(settings, kind);
  }

  public Stated withForecast(String column) {
    return new Stated(
        settings.with(Map.of(Mapping.Kind.JOINED.key(Field.FORECAST), FieldPath.toColumn(column))),
        levels,
        classPrefix,
        quantileColumn,
        labelDelay,
        labelsApart);
  }

  /** Every column that a setting names. */
  public List<String> columnNames() {
    List<FieldPath> paths = new ArrayList<>();
    mapping(Mapping.Kind.JOINED).groupPaths().values().forEach(paths::addAll);
    for (Mapping.Kind kind : Mapping.Kind.values()) {
      kind.fields().forEach(field -> paths.addAll(mapping(kind).paths(field).values()));
    }
    return paths.stream()
        .flatMap(path -> path.lookups().stream())
        .map(FieldPath.Lookup::name)
        .toList();
  }
}
