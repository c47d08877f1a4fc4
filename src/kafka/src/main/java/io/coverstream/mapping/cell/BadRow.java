package io.coverstream.mapping.cell;

import io.coverstream.event.Reason;
import org.jspecify.annotations.Nullable;

/** Thrown when one row cannot be used. The row is rejected, and reading goes on. */
public final class BadRow extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final Reason reason;
  private final transient @Nullable Column empty;

  public BadRow(Reason reason, String message) {
    super(message, null, false, false);
    this.reason = reason;
    empty = null;
  }

  /** A fault in one cell. The message is the quoted value followed by {@code fault}. */
  public BadRow(Reason reason, Column column, @Nullable Object value, String fault) {
    super(
        column.place() + ": " + (value == null ? "nothing" : Cells.quote(value)) + " " + fault,
        null,
        false,
        false);
    this.reason = reason;
    empty = value == null ? column : null;
  }

  public Reason reason() {
    return reason;
  }

  /** The column in which nothing was found, if that is the fault. */
  public @Nullable Column emptyColumn() {
    return empty;
  }
}
