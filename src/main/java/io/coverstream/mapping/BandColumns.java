package io.coverstream.mapping;

import static java.util.Objects.requireNonNull;

import io.coverstream.event.Reason;
import io.coverstream.event.field.Forecast;
import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.JsonCells;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.NumberParser;
import io.coverstream.mapping.cell.Row;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads a row's quantile forecasts as a band for each level. */
final class BandColumns {
  private static final String SHARE = "[-_: ]?(?<share>0?[.,]\\d{1,6}|\\d{1,2}(?:\\.\\d{1,4})?)%?";
  private static final Pattern END = Pattern.compile("(?i)(?:(?<low>lower|lo)|upper|hi)" + SHARE);
  private static final Pattern QUANTILE = Pattern.compile("(?i)(?:q|p|quantile)" + SHARE);

  private record Pair(double level, Column lower, Column upper) {}

  private final NumberParser numbers;
  private final List<Pair> pairs = new ArrayList<>();
  private final @Nullable Column nested;

  /** {@code hasPoint}: whether a point forecast can serve the levels that have no band. */
  BandColumns(
      ColumnFinder columns,
      List<Double> levels,
      boolean hasPoint,
      NumberParser numbers,
      Notes notes) {
    this.numbers = numbers;
    nested = columns.find(Role.QUANTILES);
    Map<Double, String> lowers = new TreeMap<>();
    Map<Double, String> uppers = new TreeMap<>();
    for (String name : columns.unused()) {
      Matcher end = END.matcher(name);
      Matcher quantile = QUANTILE.matcher(name);
      if (end.matches()) {
        (end.group("low") != null ? lowers : uppers).put(share(end).doubleValue(), name);
      } else if (quantile.matches()) {
        // The central band of level 0.9 runs from quantile 0.05 to quantile 0.95.
        BigDecimal signed =
            share(quantile).multiply(BigDecimal.valueOf(2)).subtract(BigDecimal.ONE);
        (signed.signum() < 0 ? lowers : uppers).put(signed.abs().doubleValue(), name);
      }
    }
    lowers.keySet().retainAll(uppers.keySet());
    Column lower = columns.find(Role.LOWER);
    Column upper = columns.find(Role.UPPER);
    if ((lower == null) != (upper == null)) {
      throw new InputException(
          "a band needs both ends, and only "
              + requireNonNull(lower == null ? upper : lower).name()
              + " is there; name the other with "
              + (lower == null ? Role.LOWER : Role.UPPER).flag()
              + ", or leave it out with --ignore-columns");
    }
    for (double level : levels) {
      if (lowers.containsKey(level) && !columns.isStated(Role.LOWER)) {
        pairs.add(
            new Pair(
                level,
                columns.named(requireNonNull(lowers.get(level)), Role.LOWER.flag()),
                columns.named(requireNonNull(uppers.get(level)), Role.UPPER.flag())));
      } else if (lower != null && upper != null) {
        pairs.add(new Pair(level, lower, upper));
      } else if (!lowers.isEmpty() && !hasPoint && nested == null) {
        String offered =
            lowers.keySet().stream().map(Cells::plain).collect(Collectors.joining(","));
        throw new InputException(
            "the quantile forecasts give no band for level "
                + level
                + "; say --set levels="
                + offered
                + ", or name a band with --lower-column and --upper-column");
      }
    }
    for (Pair pair : pairs) {
      numbers.include(pair.lower);
      numbers.include(pair.upper);
      notes.add(
          "Level "
              + pair.level
              + " adjusts the band from column "
              + pair.lower.name()
              + " to column "
              + pair.upper.name()
              + ".");
    }
  }

  boolean isEmpty() {
    return pairs.isEmpty() && nested == null;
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
        byLevel.forEach((level, ends) -> bands.add(band(requireNonNull(nested), level, ends, row)));
      } else if (cell instanceof List<?> items) {
        items.forEach(
            item ->
                bands.add(
                    band(
                        requireNonNull(nested),
                        item instanceof Map<?, ?> fields ? fields.get("level") : null,
                        item,
                        row)));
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

  /** The probability in a column's name, which may be written as 0.9 or as 90. */
  private static BigDecimal share(Matcher name) {
    BigDecimal number = new BigDecimal(name.group("share").replace(',', '.'));
    return number.compareTo(BigDecimal.ONE) < 0 ? number : number.movePointLeft(2);
  }
}
