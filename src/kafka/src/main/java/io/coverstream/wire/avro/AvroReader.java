package io.coverstream.wire.avro;

import io.coverstream.codec.Varint;
import io.coverstream.event.Reason;
import io.coverstream.wire.field.BadRecord;
import io.coverstream.wire.field.FieldReader;
import io.coverstream.wire.field.Text;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Reads Avro's binary encoding straight from an array. Unlike Avro's own decoder, it checks every
 * declared length against the bytes that are left before it allocates.
 */
public final class AvroReader implements FieldReader {
  private static final VarHandle INT =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);
  private static final VarHandle LONG =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private final byte[] bytes;
  private final Set<String> addedFields;
  private int position;

  /**
   * Reads from {@code start} on.
   *
   * @param addedFields the optional fields that were appended to the schema after the writer's
   *     release
   */
  public AvroReader(byte[] bytes, int start, Set<String> addedFields) {
    this.bytes = bytes;
    this.position = start;
    this.addedFields = addedFields;
  }

  /** Every optional field is the union {@code ["null", type]}. */
  @Override
  public boolean has(String name) {
    return !endsBefore(name) && index(name, 2) == 1;
  }

  /** Whether the record is of a version that lacks this field. */
  boolean endsBefore(String name) {
    return remaining() == 0 && addedFields.contains(name);
  }

  @Override
  public String text(String name) {
    int start = take(name, int64(name));
    return Text.decode(bytes, start, position - start);
  }

  @Override
  public double number(String name) {
    return Double.longBitsToDouble((long) LONG.get(bytes, take(name, Double.BYTES)));
  }

  @Override
  public @Nullable Object numberOrText(String name) {
    return switch (index(name, 3)) {
      case 1 -> number(name);
      case 2 -> text(name);
      default -> null;
    };
  }

  float float32(String name) {
    return Float.intBitsToFloat((int) INT.get(bytes, take(name, Float.BYTES)));
  }

  @Override
  public long int64(String name) {
    int start = position;
    int last = Varint.lastByte(bytes, start);
    if (last < 0) {
      throw broken(name, "an integer has more than 64 bits");
    }
    position = last;
    return Varint.fromZigzag(Varint.read(bytes, start, take(name, 1)));
  }

  @Override
  public boolean flag(String name) {
    byte value = bytes[take(name, 1)];
    if (value != 0 && value != 1) {
      throw broken(name, value + " is not a boolean");
    }
    return value == 1;
  }

  @Override
  public byte[] bytes(String name) {
    return fixed(name, int64(name));
  }

  byte[] fixed(String name, long length) {
    int start = take(name, length);
    return Arrays.copyOfRange(bytes, start, position);
  }

  @Override
  public String symbol(String name, List<String> symbols) {
    return symbols.get(index(name, symbols.size()));
  }

  /** Which branch of a union, or which symbol of an enum. */
  int index(String name, int choices) {
    long index = int64(name);
    if (index < 0 || index >= choices) {
      throw broken(name, "it picks choice " + index + " of " + choices);
    }
    return (int) index;
  }

  @Override
  public <T> T nested(String name, Function<FieldReader, T> fields) {
    return fields.apply(this);
  }

  @Override
  public <T> List<T> list(String name, int limit, Function<FieldReader, T> item) {
    List<T> items = new ArrayList<>();
    for (long count = blockCount(name); count > 0; count = blockCount(name)) {
      // In our schemas, every item takes at least one byte.
      if (count > remaining()) {
        throw broken(name, "it declares " + count + " entries in " + remaining() + " bytes");
      }
      if (count > limit - items.size()) {
        throw BadRecord.tooMany(name, limit);
      }
      for (long i = 0; i < count; i++) {
        items.add(item.apply(this));
      }
    }
    return items;
  }

  @Override
  public <T> List<T> map(String name, int limit, BiFunction<String, FieldReader, T> entry) {
    return list(name, limit, in -> entry.apply(text(name), in));
  }

  /** How many items the next block of an array or map declares; 0 after the last block. */
  long blockCount(String name) {
    long count = int64(name);
    if (count >= 0) {
      return count;
    }
    // A negative count is followed by the block's size in bytes.
    if (count == Long.MIN_VALUE || int64(name) < 0) {
      throw broken(name, "a block has a negative size");
    }
    return -count;
  }

  @Override
  public void end() {
    if (remaining() > 0) {
      throw broken("its end", remaining() + " bytes follow the last field");
    }
  }

  int remaining() {
    return bytes.length - position;
  }

  /** Steps over {@code length} bytes and returns where they start. */
  private int take(String name, long length) {
    if (length < 0 || length > remaining()) {
      throw broken(name, "it needs " + length + " bytes and has " + remaining());
    }
    int start = position;
    position += (int) length;
    return start;
  }

  private static BadRecord broken(String name, String fault) {
    return new BadRecord(
        Reason.UNDECODABLE,
        "The Avro record breaks at %s: %s; check the producer's schema and framing."
            .formatted(name.equals(ITEM) ? "an entry" : BadRecord.excerpt(name), fault));
  }
}
