package io.coverstream.mapping;

import static java.util.Objects.requireNonNull;

import io.coverstream.config.Field;
import io.coverstream.event.Reason;
import io.coverstream.event.field.Forecast;
import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.JsonCells;
import io.coverstream.mapping.cell.NumberParser;
import io.coverstream.mapping.cell.Row;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads a row's quantile forecasts as a band for each level. */
final class BandColumns {

  private record Pair(double level, Column lower, Column upper) {}

  private final NumberParser numbers;
  private final List<Pair> pairs = new ArrayList<>();
  private final @Nullable Column nested;

  BandColumns(MappedColumns columns, List<Double> levels, NumberParser numbers) {
    this.numbers = numbers;
    nested = columns.get(Field.QUANTILES);
    columns.mapping().requireBothEnds(level -> true);
    for (Map.Entry<String, Column> lower : columns.members(Field.LOWER).entrySet()) {
      Column upper = requireNonNull(columns.members(Field.UPPER).get(lower.getKey()));
      pairs.add(new Pair(Double.parseDouble(lower.getKey()), lower.getValue(), upper));
    }
    Column lower = columns.get(Field.LOWER);
    for (double level : levels) {
      if (lower != null && pairs.stream().noneMatch(pair -> pair.level == level)) {
        pairs.add(new Pair(level, lower, requireNonNull(columns.get(Field.UPPER))));
      }
    }
  }

  List<Forecast.Band> read(Row row) {
    List<Forecast.Band> bands = new ArrayList<>();
    for (Pair pair : pairs) {
      Object lower = pair.lower.cell(row);
      Object upper = pair.upper.cell(row);
      if (!Cells.isMissing(lower) || !Cells.isMissing(upper)) {
        bands.add(
            new Forecast.Band(
                pair.level,
                numbers.required(pair.lower, lower, row),
                numbers.required(pair.upper, upper, row)));
      }
    }
    if (nested != null && bands.isEmpty()) {
      Object cell = JsonCells.parseIfJson(nested.cell(row));
      if (cell instanceof Map<?, ?> byLevel) {
        for (Map.Entry<?, ?> ends : byLevel.entrySet()) {
          bands.add(band(nested, ends.getKey(), ends.getValue(), row));
        }
      } else if (cell instanceof List<?> items) {
        for (Object item : items) {
          Object level = item instanceof Map<?, ?> fields ? fields.get("level") : null;
          bands.add(band(nested, level, item, row));
        }
      } else if (!Cells.isMissing(cell)) {
        throw notBands(nested, row);
      }
    }
    return List.copyOf(bands);
  }

  private Forecast.Band band(
      Column column, @Nullable Object level, @Nullable Object ends, Row row) {
    List<?> two =
        ends instanceof Map<?, ?> fields
            ? Arrays.asList(fields.get("lower"), fields.get("upper"))
            : ends instanceof List<?> list ? list : List.of();
    if (level == null || two.size() != 2) {
      throw notBands(column, row);
    }
    return new Forecast.Band(
        numbers.required(column, level, row),
        numbers.required(column, two.get(0), row),
        numbers.required(column, two.get(1), row));
  }

  private static BadRow notBands(Column column, Row row) {
    return new BadRow(
        Reason.BAD_VALUE,
        column,
        column.cell(row),
        "is not a list of bands, each with level, lower and upper");
  }
}
