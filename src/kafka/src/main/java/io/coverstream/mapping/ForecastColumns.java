package io.coverstream.mapping;

import io.coverstream.config.Field;
import io.coverstream.event.Reason;
import io.coverstream.event.field.Forecast;
import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.NumberParser;
import io.coverstream.mapping.cell.Row;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads a row's forecast, of whichever kind. */
final class ForecastColumns {
  private final MappedColumns columns;
  private final BandColumns bands;
  private final ClassColumns classes;
  private final boolean mapped;

  /** Where a missing forecast is said to be missing. */
  private final @Nullable Column expected;

  ForecastColumns(MappedColumns columns, List<Double> levels, NumberParser numbers) {
    this.columns = columns;
    bands = new BandColumns(columns, levels, numbers);
    classes = new ClassColumns(columns, numbers);
    Field kind =
        Stream.of(Field.Role.FORECAST.fields())
            .filter(columns.mapping()::maps)
            .findFirst()
            .orElse(Field.FORECAST);
    mapped = columns.mapping().maps(kind);
    expected = columns.members(kind).values().stream().findFirst().orElse(columns.get(kind));
  }

  /** Whether a setting says where a forecast is, so that a request without one is a mistake. */
  boolean isMapped() {
    return mapped;
  }

  Forecast read(Row row) {
    List<Forecast.ClassProbability> probabilities = classes.read(row);
    if (!probabilities.isEmpty()) {
      return new Forecast.Classes(probabilities);
    }
    Double value = columns.number(Field.FORECAST, row);
    List<Forecast.Band> quantiles = bands.read(row);
    if (!quantiles.isEmpty()) {
      return new Forecast.Quantiles(quantiles, value, columns.number(Field.SCALE, row, 1));
    }
    return value == null
        ? Forecast.NONE
        : new Forecast.Point(value, columns.number(Field.SCALE, row, 1));
  }

  BadRow missing(Row row) {
    return expected == null
        ? new BadRow(Reason.MISSING_FIELD, "the row has no forecast")
        : new BadRow(
            Reason.MISSING_FIELD,
            expected,
            expected.cell(row),
            "stands where a forecast is needed");
  }
}
