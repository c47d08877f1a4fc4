package io.coverstream.wire.field;

import java.util.Collection;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Function;

/** Turns the fields of any record into one format's bytes. */
public interface FieldWriter extends ColumnWriter {
  /** The name under which an item of a list or map is written. */
  String ITEM = FieldReader.ITEM;

  /** One whole record. */
  <T> byte[] write(T value, BiConsumer<T, FieldWriter> fields);

  void flag(String name, boolean value);

  /** Says which branch of a union the next value takes. */
  default void branch(int index) {}

  <T> void nested(String name, T value, BiConsumer<T, FieldWriter> fields);

  <T> void list(String name, List<T> items, BiConsumer<T, FieldWriter> item);

  <T> void map(
      String name,
      Collection<T> entries,
      Function<T, String> key,
      BiConsumer<T, FieldWriter> value);
}
