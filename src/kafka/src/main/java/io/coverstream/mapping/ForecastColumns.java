package io.coverstream.mapping;

import io.coverstream.config.Field;
import io.coverstream.config.Mapping;
import io.coverstream.event.Reason;
import io.coverstream.event.field.Forecast;
import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.NumberParser;
import io.coverstream.mapping.cell.Row;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads a row's forecast, of whichever kind. */
final class ForecastColumns {
  private static final Field[] KINDS = {
    Field.FORECAST, Field.LOWER, Field.QUANTILES, Field.CLASS_PROBABILITIES, Field.PROBABILITY
  };

  private final NumberParser numbers;
  private final @Nullable Column point;
  private final @Nullable Column scale;
  private final BandColumns bands;
  private final ClassColumns classes;
  private final boolean mapped;

  /** Where a missing forecast is said to be missing. */
  private final @Nullable Column expected;

  ForecastColumns(MappedColumns columns, List<Double> levels, NumberParser numbers) {
    this.numbers = numbers;
    point = columns.field(Field.FORECAST, Field.CLASS_PROBABILITIES, Field.PROBABILITY);
    scale = columns.field(Field.SCALE);
    bands = new BandColumns(columns, levels, numbers);
    classes = new ClassColumns(columns, numbers);
    numbers.include(point);
    numbers.include(scale);
    Mapping mapping = columns.mapping();
    mapped = mapping.maps(KINDS);
    expected =
        !mapped || mapping.maps(Field.FORECAST)
            ? point
            : mapping.maps(Field.LOWER, Field.QUANTILES) ? bands.first() : classes.first();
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
    double value = numbers.optional(point, row);
    List<Forecast.Band> quantiles = bands.read(row);
    if (quantiles.isEmpty() && Double.isNaN(value)) {
      return Forecast.NONE;
    }
    double given = numbers.optional(scale, row);
    double unit = Double.isNaN(given) ? 1 : given;
    return quantiles.isEmpty()
        ? new Forecast.Point(value, unit)
        : new Forecast.Quantiles(quantiles, Double.isNaN(value) ? null : value, unit);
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
