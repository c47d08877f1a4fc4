package io.coverstream.wire.avro;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.DecimalNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.coverstream.event.Reason;
import io.coverstream.wire.field.BadRecord;
import io.coverstream.wire.field.Text;
import io.coverstream.wire.field.TreeReader;
import java.io.EOFException;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.List;
import org.apache.avro.Schema;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;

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

  public static final int ALL_FIELDS = Integer.MAX_VALUE;

  private final byte[] source;
  private final BinaryDecoder in;
  private final boolean logical;
  private long valuesLeft;

  /**
   * Reads from {@code start} on.
   *
   * @param logical whether each value of a logical type becomes a POJO node with its meaning. A
   *     decimal is a number either way.
   */
  public AvroTree(byte[] bytes, int start, boolean logical) {
    this.in = DecoderFactory.get().binaryDecoder(bytes, start, bytes.length - start, null);
    this.source = bytes;
    this.logical = logical;
    this.valuesLeft = (long) in.remainingBytes() + SPARE_VALUES;
  }

  /**
   * Adds the record's fields to {@code root}, which keeps those that precede a fault.
   *
   * @param leastFields the bytes may end after so many fields, or after any later one
   */
  public void read(Schema writer, int leastFields, ObjectNode root) {
    fields(writer, leastFields, root, 1);
    end();
  }

  /** A value of any type. */
  public JsonNode read(Schema writer) {
    JsonNode value = value(writer.getName(), writer, 0);
    end();
    return value;
  }

  private ObjectNode fields(Schema schema, int least, ObjectNode object, int depth) {
    for (Schema.Field field : schema.getFields()) {
      if (field.pos() < least || in.remainingBytes() > 0) {
        JsonNode value = value(field.name(), field.schema(), depth);
        // Only a mapping tells a null from a field that is not there, and most of an event is null.
        if (logical || !(value instanceof NullNode)) {
          object.set(field.name(), value);
        }
      }
    }
    return object;
  }

  private JsonNode value(String name, Schema declared, int depth) {
    if (depth > TreeReader.MAX_DEPTH || --valuesLeft < 0) {
      throw new BadRecord(
          Reason.OVER_LIMIT,
          BadRecord.excerpt(name)
              + " nests too deeply or declares more values than it has bytes; simplify the"
              + " producer's schema.");
    }
    try {
      Schema schema = declared.isUnion() ? pick(name, declared.getTypes()) : declared;
      return switch (schema.getType()) {
        case NULL -> NODES.nullNode();
        case BOOLEAN -> NODES.booleanNode(choice(name, bytes(name, 1)[0], 2) == 1);
        case INT, LONG -> whole(in.readLong(), schema);
        case FLOAT -> NODES.numberNode(in.readFloat());
        case DOUBLE -> NODES.numberNode(in.readDouble());
        case STRING -> NODES.textNode(text(name));
        case BYTES -> binary(bytes(name, in.readLong()), schema);
        case FIXED -> binary(bytes(name, schema.getFixedSize()), schema);
        case ENUM -> NODES.textNode(pick(name, schema.getEnumSymbols()));
        case UNION -> throw new AssertionError("Avro allows no union in a union");
        case RECORD -> record(fields(schema, ALL_FIELDS, NODES.objectNode(), depth + 1), schema);
        case ARRAY -> array(name, schema.getElementType(), depth + 1);
        case MAP -> map(name, schema.getValueType(), depth + 1);
      };
    } catch (IOException e) {
      throw broken(
          name, e instanceof EOFException ? "it ends there" : "an integer has more than 64 bits");
    }
  }

  private JsonNode whole(long number, Schema schema) {
    return logical
        ? NODES.pojoNode(LogicalValues.ofWhole(number, LogicalValues.typeOf(schema)))
        : NODES.numberNode(number);
  }

  private JsonNode binary(byte[] bytes, Schema schema) {
    Object meaning = LogicalValues.ofBytes(bytes, schema);
    if (meaning instanceof BigDecimal number) {
      return new DecimalNode(number);
    }
    return logical ? NODES.pojoNode(meaning) : NODES.binaryNode(bytes);
  }

  private static JsonNode record(ObjectNode fields, Schema schema) throws IOException {
    byte[] unscaled =
        schema.getFullName().equals(LogicalValues.VARIABLE_DECIMAL)
            ? fields.path("value").binaryValue()
            : null;
    return unscaled != null
            && LogicalValues.decimal(unscaled, fields.path("scale").asInt())
                instanceof BigDecimal number
        ? new DecimalNode(number)
        : fields;
  }

  private ArrayNode array(String name, Schema items, int depth) throws IOException {
    ArrayNode array = NODES.arrayNode();
    for (long left = blockCount(name); left > 0; left = left > 1 ? left - 1 : blockCount(name)) {
      array.add(value(name, items, depth));
    }
    return array;
  }

  private ObjectNode map(String name, Schema values, int depth) throws IOException {
    ObjectNode map = NODES.objectNode();
    for (long left = blockCount(name); left > 0; left = left > 1 ? left - 1 : blockCount(name)) {
      String key = text(name);
      if (map.putIfAbsent(key, value(name, values, depth)) != null) {
        throw new BadRecord(
            Reason.BAD_VALUE,
            "%s has the key %s twice; give it once."
                .formatted(BadRecord.excerpt(name), BadRecord.excerpt(key)));
      }
    }
    return map;
  }

  /** How many items the next block of an array or map declares; 0 after the last block. */
  private long blockCount(String name) throws IOException {
    long count = in.readLong();
    // A negative count is followed by the block's size in bytes.
    if (count < 0 && (count == Long.MIN_VALUE || in.readLong() < 0)) {
      throw broken(name, "a block has a negative size");
    }
    return Math.abs(count);
  }

  /** Avro's own strings replace what is not UTF-8. */
  private String text(String name) throws IOException {
    long length = in.readLong();
    return Text.decode(source, skip(name, length), (int) length);
  }

  private byte[] bytes(String name, long length) throws IOException {
    int start = skip(name, length);
    return Arrays.copyOfRange(source, start, start + (int) length);
  }

  /** Passes so many bytes, and returns where they start. */
  private int skip(String name, long length) throws IOException {
    int left = in.remainingBytes();
    if (length < 0 || length > left) {
      throw broken(name, "it needs " + length + " bytes and has " + left);
    }
    in.skipFixed((int) length);
    return source.length - left;
  }

  /** A branch of a union, or a symbol of an enum. */
  private <T> T pick(String name, List<T> choices) throws IOException {
    return choices.get(choice(name, in.readLong(), choices.size()));
  }

  private static int choice(String name, long index, int choices) {
    if (index < 0 || index >= choices) {
      throw broken(name, "it picks choice " + index + " of " + choices);
    }
    return (int) index;
  }

  private void end() {
    if (in.remainingBytes() > 0) {
      throw broken("its end", in.remainingBytes() + " bytes follow the last field");
    }
  }

  private static BadRecord broken(String name, String fault) {
    return new BadRecord(
        Reason.UNDECODABLE,
        "The Avro record breaks at %s: %s; check the producer's schema and framing."
            .formatted(BadRecord.excerpt(name), fault));
  }
}
