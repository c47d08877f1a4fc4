package io.coverstream.wire;

import io.coverstream.event.Reason;
import io.coverstream.wire.field.BadRecord;
import io.coverstream.wire.field.FieldReader;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;

/** The symbols of the schemas' enums, in schema order, and the way back to Java's. */
final class Symbols {

  static final List<String> KINDS =
      Topic.PREDICTIONS
          .schema()
          .getField("answers")
          .schema()
          .getElementType()
          .getField("kind")
          .schema()
          .getEnumSymbols();
  static final List<String> ACTIONS =
      Topic.TENANTS.schema().getField("action").schema().getEnumSymbols();
  static final List<String> STATUSES =
      Topic.DIAGNOSTICS.schema().getField("status").schema().getEnumSymbols();

  private Symbols() {}

  static <E extends Enum<E>> E constant(Class<E> type, String field, String symbol) {
    try {
      return Enum.valueOf(type, symbol.toUpperCase(Locale.ROOT));
    } catch (IllegalArgumentException e) {
      boolean missing = symbol.equals(FieldReader.UNKNOWN);
      throw new BadRecord(
          missing ? Reason.MISSING_FIELD : Reason.BAD_VALUE,
          "%s is %s; it must be one of %s."
              .formatted(
                  field,
                  missing ? "missing or unknown" : BadRecord.excerpt(symbol),
                  Arrays.toString(type.getEnumConstants())));
    }
  }
}
