package io.coverstream.wire.avro;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.POJONode;
import io.coverstream.event.Reason;
import io.coverstream.wire.field.BadRecord;
import io.coverstream.wire.field.TreeReader;
import org.apache.avro.Schema;

/**
 * Reads Avro of any writer's schema into a tree. Reading that tree by name is Avro's resolution:
 * fields match by name, extra ones are skipped, missing ones take their default, numbers widen.
 *
 * <p>Avro's own resolving reader cannot be bounded. A schema may nest without end, and a null or an
 * empty record takes no bytes, so a short record could declare billions of them.
 */
public final class AvroTree {
  private static final JsonNodeFactory NODES = JsonNodeFactory.instance;

  /** How many values a record may hold beyond one for each of its bytes. */
  private static final int SPARE_VALUES = 4096;

  private final AvroReader in;
  private final boolean logical;
  private long valuesLeft;

  private AvroTree(AvroReader in, boolean logical) {
    this.in = in;
    this.logical = logical;
    this.valuesLeft = (long) in.remaining() + SPARE_VALUES;
  }

  /** Adds the record's fields to {@code root}, which keeps those that precede a fault. */
  public static void read(AvroReader in, Schema writer, ObjectNode root) {
    new AvroTree(in, false).fields(writer, root, 1);
    in.end();
  }

  /** A value of any type, in which each of a logical type is a POJO node with its meaning. */
  public static JsonNode readLogical(AvroReader in, Schema writer) {
    JsonNode value = new AvroTree(in, true).value(writer.getName(), writer, 0);
    in.end();
    return value;
  }

  private ObjectNode fields(Schema schema, ObjectNode object, int depth) {
    for (Schema.Field field : schema.getFields()) {
      if (!in.endsBefore(field.name())) {
        object.set(field.name(), value(field.name(), field.schema(), depth));
      }
    }
    return object;
  }

  private JsonNode value(String name, Schema schema, int depth) {
    if (depth > TreeReader.MAX_DEPTH || (!schema.isUnion() && --valuesLeft < 0)) {
      throw new BadRecord(
          Reason.OVER_LIMIT,
          BadRecord.excerpt(name)
              + " nests too deeply or declares more values than it has bytes; simplify the"
              + " producer's schema.");
    }
    return switch (schema.getType()) {
      case NULL -> NODES.nullNode();
      case BOOLEAN -> NODES.booleanNode(in.flag(name));
      case INT, LONG -> whole(in.int64(name), schema);
      case FLOAT -> NODES.numberNode(in.float32(name));
      case DOUBLE -> NODES.numberNode(in.number(name));
      case STRING -> NODES.textNode(in.text(name));
      case BYTES -> binary(in.bytes(name), schema);
      case FIXED -> binary(in.fixed(name, schema.getFixedSize()), schema);
      case ENUM -> NODES.textNode(in.symbol(name, schema.getEnumSymbols()));
      case UNION ->
          value(name, schema.getTypes().get(in.index(name, schema.getTypes().size())), depth);
      case RECORD -> record(fields(schema, NODES.objectNode(), depth + 1), schema);
      case ARRAY -> array(name, schema.getElementType(), depth + 1);
      case MAP -> map(name, schema.getValueType(), depth + 1);
    };
  }

  private JsonNode whole(long number, Schema schema) {
    return logical
        ? NODES.pojoNode(LogicalValues.ofWhole(number, LogicalValues.typeOf(schema)))
        : NODES.numberNode(number);
  }

  private JsonNode binary(byte[] bytes, Schema schema) {
    return logical ? NODES.pojoNode(LogicalValues.ofBytes(bytes, schema)) : NODES.binaryNode(bytes);
  }

  private JsonNode record(ObjectNode fields, Schema schema) {
    return logical
            && schema.getFullName().equals(LogicalValues.VARIABLE_DECIMAL)
            && fields.get("value") instanceof POJONode value
            && value.getPojo() instanceof byte[] unscaled
        ? NODES.pojoNode(LogicalValues.decimal(unscaled, fields.path("scale").asInt()))
        : fields;
  }

  private ArrayNode array(String name, Schema items, int depth) {
    ArrayNode array = NODES.arrayNode();
    repeat(name, () -> array.add(value(name, items, depth)));
    return array;
  }

  private ObjectNode map(String name, Schema values, int depth) {
    ObjectNode map = NODES.objectNode();
    repeat(
        name,
        () -> {
          if (map.putIfAbsent(in.text(name), value(name, values, depth)) != null) {
            throw new BadRecord(
                Reason.BAD_VALUE, BadRecord.excerpt(name) + " has a key twice; give it once.");
          }
        });
    return map;
  }

  private void repeat(String name, Runnable item) {
    for (long count = in.blockCount(name); count > 0; count = in.blockCount(name)) {
      for (long i = 0; i < count; i++) {
        item.run();
      }
    }
  }
}
