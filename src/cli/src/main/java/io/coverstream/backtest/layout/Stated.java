package io.coverstream.backtest.layout;

import io.coverstream.config.Field;
import io.coverstream.config.FieldPath;
import io.coverstream.config.MapOptions;
import io.coverstream.config.Mapping;
import io.coverstream.config.Settings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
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
    List<FieldPath> paths = new ArrayList<>(settings.get(MapOptions.GROUP_BY));
    paths.addAll(settings.get(MapOptions.GROUP_WEIGHTS));
    paths.addAll(settings.get(MapOptions.FEATURES));
    for (Mapping.Kind kind : Mapping.Kind.values()) {
      for (Field field : Field.values()) {
        Stream.ofNullable(mapping(kind).path(field)).forEach(paths::add);
        paths.addAll(mapping(kind).members(field).values());
      }
    }
    return Stream.concat(
            paths.stream().flatMap(path -> path.lookups().stream()).map(FieldPath.Lookup::name),
            mapping(Mapping.Kind.JOINED).bins().keySet().stream())
        .toList();
  }
}
