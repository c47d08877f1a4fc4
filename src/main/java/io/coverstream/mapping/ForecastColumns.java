package io.coverstream.mapping;

import static java.util.Objects.requireNonNull;

import io.coverstream.event.Reason;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Truth;
import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.InputException;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.NumberParser;
import io.coverstream.mapping.cell.Row;
import io.coverstream.mapping.cell.Table;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads a row's forecast, and its label or score. */
final class ForecastColumns {
  private final NumberParser numbers;
  private final Notes notes;
  private final @Nullable Column score;
  private final @Nullable Column label;
  private final @Nullable Column labelClass;
  private final @Nullable Column point;
  private final @Nullable Column scale;
  private final @Nullable BandColumns bands;
  private final @Nullable ClassColumns classes;

  ForecastColumns(
      Table table, ColumnFinder columns, ColumnMapping mapping, NumberParser numbers, Notes notes) {
    this.numbers = numbers;
    this.notes = notes;
    boolean labelStated = columns.isStated(Role.LABEL) || columns.isStated(Role.LABEL_CLASS);
    boolean onlyScores = columns.isStated(Role.SCORE) && !labelStated;
    Column exactLabel = onlyScores ? null : columns.exact(Role.LABEL);
    Column exactScore =
        labelStated && !columns.isStated(Role.SCORE) ? null : columns.exact(Role.SCORE);
    // Beside a column called score, other tools' names are not guessed at.
    Function<Role, @Nullable Column> search = exactScore == null ? columns::find : columns::exact;
    labelClass = onlyScores ? null : search.apply(Role.LABEL_CLASS);
    label =
        exactLabel != null || exactScore != null || labelClass != null
            ? exactLabel
            : columns.find(Role.LABEL);
    Column truth = labelClass != null ? labelClass : label;
    score = exactScore != null || truth != null ? exactScore : columns.find(Role.SCORE);
    if (truth == null && score == null) {
      throw new InputException(
          "no column holds a score or a label; "
              + columns.listing()
              + ". Name one with --score-column, or two with --forecast-column and --label-column");
    }
    ClassColumns foundClasses =
        truth == null
            ? null
            : new ClassColumns(
                table, columns, mapping.classPrefix(), truth, labelClass != null, numbers);
    classes = foundClasses == null || foundClasses.isEmpty() ? null : foundClasses;
    // Beside class probabilities, y_pred is the likeliest class and no number.
    point =
        classes == null
            ? search.apply(Role.FORECAST)
            : labelClass != null && label != null ? columns.exact(Role.FORECAST) : null;
    boolean numeric = classes == null || (labelClass != null && label != null);
    BandColumns foundBands =
        numeric
            ? new BandColumns(
                columns, mapping.levels(), point != null || score != null, numbers, notes)
            : null;
    bands = foundBands == null || foundBands.isEmpty() ? null : foundBands;
    scale = point == null && bands == null ? null : columns.find(Role.SCALE);
    Stream.of(score, label, point, scale).forEach(numbers::include);
    if (score == null && point == null && bands == null && classes == null) {
      throw new InputException(
          labelClass != null
              ? "no columns hold class probabilities; "
                  + columns.listing()
                  + ". Say what their names start with by --class-prefix"
              : "no column holds a forecast; "
                  + columns.listing()
                  + ". Name it with --forecast-column, or class probabilities with --class-prefix");
    }
    if (score != null && truth != null) {
      notes.add(
          "The file has scores and labels. A label counts where its row has a forecast, and else the score (--score-column score takes only scores).");
    }
  }

  Forecast forecast(Row row) {
    List<Forecast.ClassProbability> probabilities = classes == null ? List.of() : classes.read(row);
    if (!probabilities.isEmpty()) {
      return new Forecast.Classes(probabilities);
    }
    double value = numbers.optional(point, row);
    double given = numbers.optional(scale, row);
    double unit = Double.isNaN(given) ? 1 : given;
    List<Forecast.Band> quantiles = bands == null ? List.of() : bands.read(row);
    if (!quantiles.isEmpty()) {
      return new Forecast.Quantiles(quantiles, Double.isNaN(value) ? null : value, unit);
    }
    if (!Double.isNaN(value)) {
      return new Forecast.Point(value, unit);
    }
    if (score == null
        || (Cells.isMissing(score.cell(row))
            && label != null
            && !Cells.isMissing(label.cell(row))
            && point != null)) {
      throw point == null
          ? new BadRow(
              Reason.MISSING_FIELD, "the row has no quantile forecasts or class probabilities")
          : new BadRow(
              Reason.MISSING_FIELD, point, point.cell(row), "stands where a forecast is needed");
    }
    return Forecast.NONE;
  }

  /** Null for a request that was never labelled. */
  @Nullable Truth truth(Row row, Forecast forecast) {
    if (forecast instanceof Forecast.Classes listed) {
      Truth named = trueClass(requireNonNull(labelClass != null ? labelClass : label), row, listed);
      if (named != null) {
        return named;
      }
    } else if (!(forecast instanceof Forecast.None)) {
      double value = numbers.optional(label, row);
      if (!Double.isNaN(value)) {
        return new Truth.Label(value);
      }
    }
    double value = numbers.optional(score, row);
    return Double.isNaN(value) ? null : new Truth.OwnScore(value);
  }

  private @Nullable Truth trueClass(Column column, Row row, Forecast.Classes listed) {
    String text = column.text(row);
    String name =
        ClassColumns.match(
            text, listed.classes().stream().map(Forecast.ClassProbability::name).toList());
    if (name == null && Cells.isMissing(text)) {
      return null;
    }
    if (name == null) {
      notes.count(
          "Labels whose class has no probability in their row, and so is in no set", row.line());
    }
    return new Truth.LabelClass(name == null ? text : name);
  }
}
