package io.coverstream.wire;

import static io.coverstream.wire.field.TreeReader.ITEM;
import static io.coverstream.wire.field.TreeReader.NO_LIMIT;

import io.coverstream.event.Reason;
import io.coverstream.wire.field.BadRecord;
import io.coverstream.wire.field.TreeReader;
import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericRecord;
import org.jspecify.annotations.Nullable;

/**
 * Ties a Java record to an Avro record by their names, for writing and for reading. The component
 * {@code labelTime} is the field {@code label_time}. A component that is a record, where the schema
 * has none, lends its own components to the schema's. {@link OutputFields} lists the exceptions.
 */
final class RecordBinding<T> {
  /** The way of a value into Avro's generic form, and back from the field of a given name. */
  record Conversion(UnaryOperator<Object> write, BiFunction<TreeReader, String, Object> read) {}

  /**
   * The way of a component into its fields of a record, and back.
   *
   * @param write null for a component that is not written
   */
  private record Part(
      Method accessor, @Nullable Writing write, Function<TreeReader, @Nullable Object> read) {}

  /** Either into the field at a position, or by a lender into several. */
  private record Writing(
      int position,
      @Nullable Object usual,
      UnaryOperator<Object> conversion,
      @Nullable RecordBinding<?> lender) {
    void put(@Nullable Object value, GenericData.Record record) {
      if (value == null || (usual != null && usual.equals(value))) {
        return;
      }
      if (lender != null) {
        lender.write(value, record);
      } else {
        record.put(position, conversion.apply(value));
      }
    }
  }

  private static final UnaryOperator<Object> AS_IT_IS = UnaryOperator.identity();
  private static final Object[] NO_ARGUMENTS = {};

  private final Schema schema;
  private final Part[] parts;
  private final Constructor<T> constructor;

  /** Throws an {@link IllegalStateException} if the schema has no place for a component. */
  RecordBinding(Class<T> type, Schema schema) {
    this.schema = schema;
    parts = Stream.of(type.getRecordComponents()).map(this::part).toArray(Part[]::new);
    try {
      constructor =
          type.getConstructor(
              Stream.of(parts).map(part -> part.accessor.getReturnType()).toArray(Class[]::new));
    } catch (NoSuchMethodException e) {
      throw new IllegalStateException(type + " is not public", e);
    }
  }

  GenericRecord write(Object value) {
    GenericData.Record record = new GenericData.Record(schema);
    write(value, record);
    return record;
  }

  private void write(Object value, GenericData.Record record) {
    try {
      for (Part part : parts) {
        if (part.write != null) {
          part.write.put(part.accessor.invoke(value, NO_ARGUMENTS), record);
        }
      }
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("Cannot write " + schema.getName(), e);
    }
  }

  T read(TreeReader in) {
    return construct(components(in));
  }

  /** A record that lent its components was null if they all are. */
  private @Nullable T readLent(TreeReader in) {
    @Nullable Object[] components = components(in);
    return Arrays.stream(components).allMatch(Objects::isNull) ? null : construct(components);
  }

  private @Nullable Object[] components(TreeReader in) {
    @Nullable Object[] components = new Object[parts.length];
    for (int i = 0; i < components.length; i++) {
      components[i] = parts[i].read().apply(in);
    }
    return components;
  }

  private T construct(@Nullable Object[] components) {
    try {
      return constructor.newInstance(components);
    } catch (IllegalArgumentException nullForANumber) {
      throw new BadRecord(
          Reason.MISSING_FIELD,
          "Only some fields of " + constructor.getDeclaringClass().getSimpleName() + " are given.");
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("Cannot read " + schema.getName(), e);
    }
  }

  private Part part(RecordComponent component) {
    Method accessor = component.getAccessor();
    // It is public. This only saves the check at each call.
    accessor.setAccessible(true);
    String path = component.getDeclaringRecord().getSimpleName() + "." + component.getName();
    String name =
        OutputFields.NAMES.getOrDefault(
            path, component.getName().replaceAll("[A-Z]", "_$0").toLowerCase(Locale.ROOT));
    Object usual = OutputFields.USUAL_VALUES.get(path);
    if (OutputFields.NOT_WRITTEN.contains(path)) {
      return new Part(accessor, null, in -> usual);
    }
    Schema.Field field = schema.getField(name);
    Conversion special = OutputFields.CONVERSIONS.get(path);
    if (special == null
        && component.getType().isRecord()
        && (field == null || present(field).getType() != Schema.Type.RECORD)) {
      RecordBinding<?> lender = new RecordBinding<>(component.getType(), schema);
      return new Part(accessor, new Writing(0, null, AS_IT_IS, lender), lender::readLent);
    }
    if (field == null) {
      throw new IllegalStateException(schema.getName() + " has no field " + name + " for " + path);
    }
    Conversion conversion =
        special != null ? special : conversion(component.getGenericType(), present(field));
    boolean optional = field.schema().isNullable();
    return new Part(
        accessor,
        new Writing(field.pos(), usual, conversion.write(), null),
        in -> optional && !in.has(name) ? usual : conversion.read().apply(in, name));
  }

  /** The type of a field's value. Every optional field is the union {@code ["null", type]}. */
  static Schema present(Schema.Field field) {
    return field.schema().isUnion() ? field.schema().getTypes().get(1) : field.schema();
  }

  private static Conversion conversion(Type type, Schema schema) {
    if (type instanceof Class<?> named && named.isEnum()) {
      return new Conversion(
          value ->
              schema.getType() == Schema.Type.ENUM
                  ? new GenericData.EnumSymbol(schema, value)
                  : value.toString(),
          (in, name) -> in.constant(name, named.getEnumConstants()));
    }
    return switch (schema.getType()) {
      case STRING -> new Conversion(AS_IT_IS, TreeReader::text);
      case INT -> new Conversion(AS_IT_IS, TreeReader::int32);
      case LONG -> new Conversion(AS_IT_IS, TreeReader::int64);
      case DOUBLE -> new Conversion(AS_IT_IS, TreeReader::number);
      case BOOLEAN -> new Conversion(AS_IT_IS, TreeReader::flag);
      case BYTES -> new Conversion(value -> ByteBuffer.wrap((byte[]) value), TreeReader::bytes);
      case RECORD -> {
        RecordBinding<?> nested = new RecordBinding<>((Class<?>) type, schema);
        yield new Conversion(nested::write, (in, name) -> nested.read(in.nested(name)));
      }
      case ARRAY -> {
        Conversion item = conversion(argument(type, 0), schema.getElementType());
        yield new Conversion(
            value -> {
              List<Object> items = new ArrayList<>((List<?>) value);
              items.replaceAll(item.write());
              return items;
            },
            (in, name) -> in.list(name, NO_LIMIT, each -> item.read().apply(each, ITEM)));
      }
      case MAP -> {
        // The values of a map are numbers or text, which Avro takes as they are.
        Conversion item = conversion(argument(type, 1), schema.getValueType());
        yield new Conversion(
            AS_IT_IS,
            (in, name) -> in.sortedMap(name, NO_LIMIT, each -> item.read().apply(each, ITEM)));
      }
      default -> throw new IllegalStateException("No conversion of " + type + " to " + schema);
    };
  }

  private static Type argument(Type type, int index) {
    return ((ParameterizedType) type).getActualTypeArguments()[index];
  }
}
