package io.coverstream.backtest.layout;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.coverstream.backtest.sort.ExternalSorter;
import io.coverstream.config.Field;
import io.coverstream.config.FieldPath;
import io.coverstream.config.Mapping;
import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.Row;
import io.coverstream.mapping.cell.Table;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeSet;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/**
 * A file with a row per quantile, as a table with a row per request. The rows of one request are
 * those that agree in all other columns. They need not be neighbours, so they are sorted on disk.
 */
public final class QuantileRows implements Table, AutoCloseable {
  public static final String FLAG = "--quantile-level-column";

  private static final long MEMORY = 32L << 20;
  private static final int MOST_QUANTILES = 200;
  private static final List<String> LEVELS =
      Aliases.words("output_type_id quantile quantile_level quantiles q tau percentile");
  private static final List<String> TYPES = Aliases.words("output_type type");
  private static final List<String> POINT_TYPES = Aliases.words("mean median point");
  private static final BigDecimal MEDIAN = requireNonNull(BandName.share("0.5"));
  private static final ObjectMapper JSON = new ObjectMapper();

  private final Table source;
  private final List<String> names = new ArrayList<>();
  private final List<Column> keys;
  private final Column level;
  private final Column value;
  private final @Nullable Column type;
  private final List<BigDecimal> quantiles;
  private final Notes skipped = new Notes();
  private final ExternalSorter<TextRow> requests =
      new ExternalSorter<>(Comparator.comparingLong(TextRow::number), TextRow.CODEC, MEMORY);
  private boolean merged;

  private QuantileRows(
      FileColumns columns,
      String levelName,
      String valueName,
      @Nullable Column type,
      List<BigDecimal> quantiles) {
    source = columns.table();
    level = columns.column(levelName);
    value = columns.column(valueName);
    this.type = type;
    this.quantiles = quantiles;
    keys =
        columns.names().stream()
            .filter(
                name ->
                    !name.equals(levelName)
                        && !name.equals(valueName)
                        && (type == null || !name.equals(type.name())))
            .filter(name -> !FileColumns.isIndex(name) || columns.sample(name).isDates())
            .map(columns::column)
            .toList();
    keys.forEach(key -> names.add(key.name()));
    names.add(valueName);
    quantiles.forEach(
        quantile -> names.add(valueName + "_q" + quantile.stripTrailingZeros().toPlainString()));
    // They stay, empty, so that the settings which name them still fit.
    source.columns().stream()
        .map(Cells::strip)
        .filter(name -> !name.isEmpty() && !columns.names().contains(name))
        .forEach(names::add);
  }

  /** The name of the column that held the quantiles' values, and now holds the point forecast. */
  public String forecastColumn() {
    return value.name();
  }

  /** Null if the file has a row per request already. */
  public static @Nullable QuantileRows of(Table table, Stated stated, Notes notes) {
    String flagged = stated.quantileColumn();
    if (flagged == null && Aliases.among(table.columns(), LEVELS).isEmpty()) {
      return null;
    }
    FileColumns columns = new FileColumns(table, stated);
    String levelName =
        flagged == null ? likelyLevels(columns, stated) : named(columns, List.of(flagged));
    FieldPath forecast = stated.mapping(Mapping.Kind.JOINED).path(Field.FORECAST);
    String valueName =
        named(
            columns,
            forecast != null
                ? List.of(forecast.text())
                : Aliases.concat(Field.FORECAST.names(), List.of("value")));
    String typeName = named(columns, TYPES);
    Column type =
        typeName != null
                && columns.sample(typeName).present().stream()
                    .anyMatch(
                        cell ->
                            Cells.text(cell)
                                .matches("(?i)quantile|mean|median|point|pmf|cdf|sample"))
            ? columns.column(typeName)
            : null;
    List<BigDecimal> quantiles =
        levelName == null ? List.of() : quantiles(table, columns.column(levelName), type);
    if (levelName == null || valueName == null || quantiles.size() < 2) {
      if (flagged != null) {
        throw new InputException(
            FLAG
                + ": "
                + (valueName == null
                    ? "no column holds the quantiles' values; name it with --forecast-column"
                    : "there is no column "
                        + Cells.quote(flagged)
                        + " with quantiles such as 0.05 and 0.95; "
                        + columns.listing()));
      }
      return null;
    }
    QuantileRows rows = new QuantileRows(columns, levelName, valueName, type, quantiles);
    rows.pivot();
    if (!rows.merged) {
      rows.close();
      notes.doubt(
          "Column %s looks like the quantile of each row, but no two rows agree in all other columns, so each was read as a request. Leave out the columns that differ by quantile with --ignore-columns, or else %1$s itself."
              .formatted(Cells.quote(levelName)));
      return null;
    }
    notes.add(
        "The file has a row per quantile, in column %s. The rows that agree in all other columns but %s are one request."
            .formatted(levelName, valueName));
    rows.skipped.list().forEach(notes::add);
    return rows;
  }

  /**
   * The likely column of quantile levels. It is not one that a setting names, nor a "q" or "tau"
   * whose values are not probabilities.
   */
  private static @Nullable String likelyLevels(FileColumns columns, Stated stated) {
    String name = named(columns, LEVELS);
    return name == null
            || Aliases.isAmong(name, stated.columnNames())
            || (Aliases.isAmong(name, List.of("q", "tau"))
                && !columns.sample(name).isProbabilities())
        ? null
        : name;
  }

  private static @Nullable String named(FileColumns columns, List<String> aliases) {
    return Aliases.surestFirst(columns.names(), aliases).findFirst().orElse(null);
  }

  /** The file's quantiles; none unless they are few, and lie on both sides of the median. */
  private static List<BigDecimal> quantiles(Table table, Column level, @Nullable Column type) {
    TreeSet<BigDecimal> found = new TreeSet<>();
    table.scan(
        row -> {
          Stream.ofNullable(quantile(level, type, row)).forEach(found::add);
          return found.size() <= MOST_QUANTILES;
        });
    return found.size() > MOST_QUANTILES
            || found.lower(MEDIAN) == null
            || found.higher(MEDIAN) == null
        ? List.of()
        : List.copyOf(found);
  }

  private static @Nullable BigDecimal quantile(Column level, @Nullable Column type, Row row) {
    return type == null || Cells.text(type.cell(row)).equalsIgnoreCase("quantile")
        ? BandName.share(Cells.text(level.cell(row)).replaceFirst("^[qQpP]_?", ""))
        : null;
  }

  private void pivot() {
    int keyCount = keys.size();
    Comparator<TextRow> byKey =
        (a, b) ->
            Arrays.compare(
                a.cells().subList(0, keyCount).toArray(String[]::new),
                b.cells().subList(0, keyCount).toArray(String[]::new));
    try (ExternalSorter<TextRow> rows = new ExternalSorter<>(byKey, TextRow.CODEC, MEMORY);
        Rows all = source.open(skipped)) {
      long number = 0;
      for (Row row = all.next(); row != null; row = all.next()) {
        add(number++, row, rows);
      }
      TextRow request = null;
      for (TextRow row : rows) {
        if (request == null || byKey.compare(request, row) != 0) {
          Stream.ofNullable(request).forEach(requests::add);
          List<String> cells = new ArrayList<>(row.cells().subList(0, keyCount));
          cells.addAll(Collections.nCopies(names.size() - keyCount, ""));
          request = row.with(cells);
        } else {
          merged = true;
        }
        int position = Integer.parseInt(row.cells().get(keyCount));
        if (request.cells().get(position).isEmpty()) {
          request.cells().set(position, row.cells().get(keyCount + 1));
        } else if (position > keyCount) {
          requests.add(
              row.broken(
                  "the request of line "
                      + request.line()
                      + " has this quantile already; add a column that tells the two apart"));
        }
      }
      Stream.ofNullable(request).forEach(requests::add);
    } catch (IOException e) {
      throw new InputException(e);
    }
  }

  /** Adds a row as its key, the position of its value among the new columns, and the value. */
  private void add(long number, Row row, ExternalSorter<TextRow> rows) {
    TextRow text = TextRow.of(number, row);
    BadRow fault = row.fault();
    if (fault != null) {
      requests.add(text.broken(String.valueOf(fault.getMessage())));
      return;
    }
    BigDecimal quantile = quantile(level, type, row);
    String kind = Cells.text((type == null ? level : type).cell(row)).toLowerCase(Locale.ROOT);
    if (quantile == null && !POINT_TYPES.contains(kind)) {
      if (type == null || kind.equals("quantile")) {
        requests.add(
            text.broken(
                "column %s: %s is not a quantile between 0 and 1"
                    .formatted(level.name(), Cells.quote(level.cell(row)))));
      } else {
        skipped.count("Rows skipped that hold neither a quantile nor a point forecast", row.line());
      }
      return;
    }
    List<String> cells = new ArrayList<>();
    keys.forEach(key -> cells.add(text(key.cell(row))));
    cells.add(
        Integer.toString(keys.size() + (quantile == null ? 0 : 1 + quantiles.indexOf(quantile))));
    cells.add(text(value.cell(row)));
    rows.add(text.with(cells));
  }

  private static String text(@Nullable Object cell) {
    try {
      return cell instanceof List || cell instanceof Map
          ? JSON.writeValueAsString(cell)
          : Cells.text(cell);
    } catch (JsonProcessingException holdsATime) {
      return Cells.text(cell);
    }
  }

  @Override
  public List<String> columns() {
    return names;
  }

  /** The median stands in for a point forecast that a request does not have. */
  @Override
  public Rows open(Notes notes) {
    int point = keys.size();
    int median = point + 1 + quantiles.indexOf(MEDIAN);
    return Rows.of(
        StreamSupport.stream(requests.spliterator(), false)
            .map(request -> request.toRow(point, median))
            .iterator(),
        requests.size());
  }

  @Override
  public boolean suggestsDecimalComma() {
    return source.suggestsDecimalComma();
  }

  @Override
  public void close() {
    requests.close();
  }
}
