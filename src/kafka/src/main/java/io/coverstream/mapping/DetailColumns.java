package io.coverstream.mapping;

import io.coverstream.config.Field;
import io.coverstream.config.Mapping;
import io.coverstream.event.Reason;
import io.coverstream.mapping.cell.BadRow;
import io.coverstream.mapping.cell.Cells;
import io.coverstream.mapping.cell.Column;
import io.coverstream.mapping.cell.NumberParser;
import io.coverstream.mapping.cell.Row;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads a label's revision, whether it is retracted, and its probability. */
final class DetailColumns {
  private static final Set<String> YES = Set.of("true", "t", "yes", "y", "1", "1.0");
  private static final Set<String> NO = Set.of("false", "f", "no", "n", "0", "0.0");

  private final NumberParser numbers;
  private final @Nullable Column revision;
  private final @Nullable Column retracted;
  private final @Nullable Column probability;
  private final boolean revisedByTime;

  DetailColumns(MappedColumns columns, NumberParser numbers) {
    this.numbers = numbers;
    Mapping mapping = columns.mapping();
    Field time = mapping.kind() == Mapping.Kind.LABELS ? Field.TIME : Field.LABEL_TIME;
    revisedByTime =
        mapping.maps(Field.REVISION)
            && Objects.equals(mapping.path(Field.REVISION), mapping.path(time));
    revision = columns.field(Field.REVISION);
    retracted = columns.field(Field.RETRACTED);
    probability = columns.field(Field.LABEL_PROBABILITY);
    numbers.include(probability);
  }

  /** The row's revision, given its label's time, which is the revision if one column holds both. */
  long revision(Row row, long labelledAt) {
    if (revision == null || Cells.isMissing(revision.cell(row))) {
      return 0;
    } else if (revisedByTime) {
      return labelledAt;
    }
    try {
      return Long.parseLong(revision.text(row).replaceFirst("[.,]0+$", ""));
    } catch (NumberFormatException e) {
      throw new BadRow(
          Reason.BAD_VALUE,
          revision,
          revision.cell(row),
          "is not a whole number; count a label's revisions up from 0");
    }
  }

  boolean isRetracted(Row row) {
    if (retracted == null || Cells.isMissing(retracted.cell(row))) {
      return false;
    }
    String text = retracted.text(row).toLowerCase(Locale.ROOT).replace(',', '.');
    if (!YES.contains(text) && !NO.contains(text)) {
      throw new BadRow(
          Reason.BAD_VALUE, retracted, retracted.cell(row), "is neither true nor false");
    }
    return YES.contains(text);
  }

  double probability(Row row) {
    double given = numbers.optional(probability, row);
    return Double.isNaN(given) ? 1 : given;
  }
}
