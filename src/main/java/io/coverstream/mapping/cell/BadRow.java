package io.coverstream.mapping.cell;

import io.coverstream.event.Reason;
import org.jspecify.annotations.Nullable;

/** One row cannot be used; the rest of the file can. */
public final class BadRow extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final Reason reason;

  public BadRow(Reason reason, String message) {
    super(message, null, false, false);
    this.reason = reason;
  }

  /** A fault of one cell; {@code fault} continues the sentence that the value begins. */
  public BadRow(Reason reason, Column column, @Nullable Object value, String fault) {
    this(reason, "column " + column.name() + ": " + Cells.quote(value) + " " + fault);
  }

  public Reason reason() {
    return reason;
  }
}
