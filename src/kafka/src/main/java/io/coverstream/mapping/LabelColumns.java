package io.coverstream.mapping;

import io.coverstream.config.Field;
import io.coverstream.config.Mapping;
import io.coverstream.event.Reason;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Truth;
import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Notes;
import io.coverstream.mapping.cell.Row;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads a row's label or score. */
final class LabelColumns {
  private final MappedColumns columns;
  private final Notes notes;

  /** The field in which a missing label is said to be missing; null if none has a column. */
  private final @Nullable Field expected;

  /** What the requests' mapping says of their classes, for a label that comes on its own. */
  private final boolean ofClassifier;

  private final List<String> namedClasses;

  LabelColumns(MappedColumns columns, Notes notes) {
    this.columns = columns;
    this.notes = notes;
    expected =
        Stream.of(Field.LABEL, Field.LABEL_CLASS, Field.SCORE)
            .filter(field -> columns.get(field) != null)
            .findFirst()
            .orElse(null);
    Mapping own = columns.mapping();
    Mapping requests =
        own.kind() == Mapping.Kind.JOINED
            ? own
            : new Mapping(own.settings(), Mapping.Kind.REQUESTS);
    // Where requests are of both kinds and classes have a field of their own, a label is a number.
    ofClassifier =
        requests.maps(Field.CLASS_PROBABILITIES, Field.PROBABILITY)
            && !(own.maps(Field.LABEL_CLASS)
                && requests.maps(Field.FORECAST, Field.QUANTILES, Field.LOWER, Field.UPPER));
    namedClasses = ClassColumns.named(requests);
  }

  boolean isAbsent() {
    return expected == null;
  }

  /**
   * Whether the row can do without a forecast: it has a score, or is a file's row that lacks one.
   */
  boolean needsNoForecast(Row row) {
    return columns.get(Field.SCORE) != null
        && (!columns.isMissing(Field.SCORE, row)
            || (row.line() != Row.RECORD
                && columns.isMissing(Field.LABEL, row)
                && columns.isMissing(Field.LABEL_CLASS, row)));
  }

  /** The truth that fits the forecast of the same row; null if the row was never labelled. */
  @Nullable Truth read(Row row, Forecast forecast) {
    Truth truth = null;
    if (forecast instanceof Forecast.Classes listed) {
      List<String> classes =
          listed.classes().stream().map(Forecast.ClassProbability::name).toList();
      Field field = columns.cell(Field.LABEL_CLASS, row) != null ? Field.LABEL_CLASS : Field.LABEL;
      truth = trueClass(field, row, classes);
    } else if (!(forecast instanceof Forecast.None)) {
      truth = number(row);
    }
    return truth != null ? truth : ownScore(row);
  }

  /** The truth of a record that holds no request; null if it has none. */
  @Nullable Truth read(Row row) {
    Truth truth = trueClass(Field.LABEL_CLASS, row, namedClasses);
    if (truth == null) {
      truth = ofClassifier ? trueClass(Field.LABEL, row, namedClasses) : number(row);
    }
    return truth != null ? truth : ownScore(row);
  }

  BadRow missing(Row row) {
    return expected == null
        ? new BadRow(Reason.MISSING_FIELD, "map.ignore leaves no field for the label")
        : columns.bad(Reason.MISSING_FIELD, expected, row, "stands where a label is needed");
  }

  private @Nullable Truth number(Row row) {
    Double value = columns.number(Field.LABEL, row);
    return value == null ? null : new Truth.Value(value);
  }

  private @Nullable Truth ownScore(Row row) {
    Double value = columns.number(Field.SCORE, row);
    return value == null ? null : new Truth.OwnScore(value);
  }

  /** With no classes to go by, a word such as "none" is taken for a class. */
  private @Nullable Truth trueClass(Field field, Row row, List<String> classes) {
    String text = Objects.requireNonNullElse(columns.text(field, row), "");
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
