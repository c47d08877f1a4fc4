package io.coverstream.mapping.cell;

import static java.util.stream.Collectors.joining;

import io.coverstream.event.Reason;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Thrown when one row cannot be used. The row is rejected, and reading goes on. */
public final class BadRow extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final Reason reason;
  private final transient @Nullable Column empty;
  private final boolean unavailable;

  public BadRow(Reason reason, String message) {
    super(message, null, false, false);
    this.reason = reason;
    empty = null;
    unavailable = false;
  }

  /** A fault in one cell. The message is the quoted value followed by {@code fault}. */
  public BadRow(Reason reason, Column column, @Nullable Object value, String fault) {
    super(
        column.place()
            + ": "
            + (value == null ? "nothing" : Cells.quote(outline(value)))
            + " "
            + fault,
        null,
        false,
        false);
    this.reason = reason;
    empty = value == null ? column : null;
    unavailable = value == Unavailable.VALUE;
  }

  /**
   * Of an object, only the names are shown: a wrong path may end at one that is full of secrets.
   */
  private static String outline(@Nullable Object value) {
    Object parsed = JsonCells.parseIfJson(value);
    if (parsed instanceof Map<?, ?> fields) {
      return fields.keySet().stream().map(name -> name + ": …").collect(joining(", ", "{", "}"));
    }
    return parsed instanceof List<?> items
        ? items.stream().map(BadRow::outline).collect(joining(", ", "[", "]"))
        : String.valueOf(value);
  }

  public Reason reason() {
    return reason;
  }

  /** The column in which nothing was found, if that is the fault. */
  public @Nullable Column emptyColumn() {
    return empty;
  }

  /** Whether the fault is a cell that is {@link Unavailable}. */
  public boolean isUnavailable() {
    return unavailable;
  }
}
