package io.coverstream.mapping;

import io.coverstream.config.Field;
import io.coverstream.config.Mapping;
import io.coverstream.event.Reason;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Truth;
import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.NumberParser;
import io.coverstream.mapping.cell.Row;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads a row's label or score. */
final class LabelColumns {
  private final NumberParser numbers;
  private final Notes notes;
  private final @Nullable Column score;
  private final @Nullable Column label;
  private final @Nullable Column labelClass;

  /** What the requests' mapping says of their classes, for a label that comes on its own. */
  private final boolean ofClassifier;

  private final List<String> namedClasses;

  LabelColumns(MappedColumns columns, NumberParser numbers, Notes notes) {
    this.numbers = numbers;
    this.notes = notes;
    score = columns.field(Field.SCORE, Field.LABEL, Field.LABEL_CLASS);
    label = columns.field(Field.LABEL, Field.SCORE, Field.LABEL_CLASS);
    labelClass = columns.field(Field.LABEL_CLASS, Field.SCORE, Field.LABEL);
    numbers.include(score);
    numbers.include(label);
    Mapping requests = new Mapping(columns.mapping().settings(), Mapping.Kind.REQUESTS);
    ofClassifier = requests.maps(Field.CLASS_PROBABILITIES, Field.PROBABILITY);
    namedClasses = ClassColumns.named(requests);
  }

  boolean isAbsent() {
    return score == null && label == null && labelClass == null;
  }

  /**
   * Whether the row can do without a forecast: it has a score, or is a file's row that lacks one.
   */
  boolean needsNoForecast(Row row) {
    return score != null
        && (!Cells.isMissing(score.cell(row))
            || (row.line() != Row.RECORD && isEmpty(label, row) && isEmpty(labelClass, row)));
  }

  /** The truth that fits the forecast of the same row; null if the row was never labelled. */
  @Nullable Truth read(Row row, Forecast forecast) {
    Truth truth = null;
    if (forecast instanceof Forecast.Classes listed) {
      List<String> classes =
          listed.classes().stream().map(Forecast.ClassProbability::name).toList();
      truth =
          trueClass(
              labelClass != null && labelClass.cell(row) != null ? labelClass : label,
              row,
              classes);
    } else if (!(forecast instanceof Forecast.None)) {
      truth = number(row);
    }
    return truth != null ? truth : ownScore(row);
  }

  /** The truth of a record that holds no request; null if it has none. */
  @Nullable Truth read(Row row) {
    Truth truth = trueClass(labelClass, row, namedClasses);
    if (truth == null) {
      truth = ofClassifier ? trueClass(label, row, namedClasses) : number(row);
    }
    return truth != null ? truth : ownScore(row);
  }

  BadRow missing(Row row) {
    Column expected = label != null ? label : labelClass != null ? labelClass : score;
    return expected == null
        ? new BadRow(Reason.MISSING_FIELD, "map.ignore leaves no field for the label")
        : new BadRow(
            Reason.MISSING_FIELD, expected, expected.cell(row), "stands where a label is needed");
  }

  private static boolean isEmpty(@Nullable Column column, Row row) {
    return column == null || Cells.isMissing(column.cell(row));
  }

  private @Nullable Truth number(Row row) {
    double value = numbers.optional(label, row);
    return Double.isNaN(value) ? null : new Truth.Value(value);
  }

  private @Nullable Truth ownScore(Row row) {
    double value = numbers.optional(score, row);
    return Double.isNaN(value) ? null : new Truth.OwnScore(value);
  }

  /** With no classes to go by, a word such as "none" is taken for a class. */
  private @Nullable Truth trueClass(@Nullable Column column, Row row, List<String> classes) {
    String text = column == null ? "" : column.text(row);
    String name = classes.isEmpty() && !text.isEmpty() ? text : ClassColumns.match(text, classes);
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
