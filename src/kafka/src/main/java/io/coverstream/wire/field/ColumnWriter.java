package io.coverstream.wire.field;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** Takes the fields of a flat record. Callers give every field, in schema order. */
public interface ColumnWriter {
  /** Starts an optional field. If it is present, its value must be written next. */
  void optional(String name, boolean present);

  void text(String name, String value);

  void number(String name, double value);

  /** An Avro int or long, which are encoded alike. */
  void integer(String name, long value);

  void bytes(String name, byte[] value);

  default void symbol(String name, List<String> symbols, String value) {
    text(name, value);
  }

  default void optionalNumber(String name, @Nullable Double value) {
    optional(name, value != null);
    if (value != null) {
      number(name, value);
    }
  }

  default void optionalInteger(String name, @Nullable Long value) {
    optional(name, value != null);
    if (value != null) {
      integer(name, value);
    }
  }

  default void optionalText(String name, @Nullable String value) {
    optional(name, value != null);
    if (value != null) {
      text(name, value);
    }
  }
}
