package io.coverstream.mapping.cell;

import io.coverstream.event.Reason;
import org.jspecify.annotations.Nullable;

/** Thrown when one row cannot be used. The row is rejected, and reading goes on. */
public final class BadRow extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final Reason reason;

  public BadRow(Reason reason, String message) {
    super(message, null, false, false);
    this.reason = reason;
  }

  /** A fault in one cell. The message is the quoted value followed by {@code fault}. */
  public BadRow(Reason reason, Column column, @Nullable Object value, String fault) {
    this(reason, "column " + column.name() + ": " + Cells.quote(value) + " " + fault);
  }

  public Reason reason() {
    return reason;
  }
}
