package io.coverstream.wire.avro;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import org.apache.avro.Schema;

/**
 * Gives a number or bytes the meaning of its logical type: one of Avro's, or one that Kafka Connect
 * and Debezium name in a schema.
 */
public final class LogicalValues {
  private static final Map<String, String> CONNECT_TYPES =
      Map.of(
          "io.debezium.time.Date", "date",
          "org.apache.kafka.connect.data.Date", "date",
          "org.apache.kafka.connect.data.Timestamp", "timestamp-millis",
          "io.debezium.time.Timestamp", "local-timestamp-millis",
          "io.debezium.time.MicroTimestamp", "local-timestamp-micros",
          "io.debezium.time.NanoTimestamp", "local-timestamp-nanos",
          "io.debezium.time.MicroTime", "time-micros");

  /** A record of a scale and an unscaled value, for a column that declares no scale. */
  public static final String VARIABLE_DECIMAL = "io.debezium.data.VariableScaleDecimal";

  /** Far beyond any column's, and small enough that printing such a number is quick. */
  private static final int LARGEST_DECIMAL = 400;

  private LogicalValues() {}

  /** The name of the schema's logical type; empty if it has none. */
  public static String typeOf(Schema schema) {
    String avro = schema.getProp("logicalType");
    return avro != null ? avro : Objects.toString(schema.getProp("connect.name"), "");
  }

  /**
   * An Instant, a LocalDateTime, the text of a date or a time of day, or else the number itself.
   */
  public static Object ofWhole(long number, String type) {
    if (type.isEmpty()) {
      return number;
    }
    String name = CONNECT_TYPES.getOrDefault(type, type);
    ChronoUnit unit =
        name.endsWith("millis")
            ? ChronoUnit.MILLIS
            : name.endsWith("micros") ? ChronoUnit.MICROS : ChronoUnit.NANOS;
    if (name.startsWith("timestamp-") || name.startsWith("local-timestamp-")) {
      Instant instant = Instant.EPOCH.plus(number, unit);
      return name.startsWith("local") ? LocalDateTime.ofInstant(instant, ZoneOffset.UTC) : instant;
    }
    if (name.startsWith("time-")) {
      return LocalTime.MIDNIGHT.plus(number, unit).toString();
    }
    return name.equals("date") && number == (int) number
        ? LocalDate.ofEpochDay(number).toString()
        : number;
  }

  /** A BigDecimal, a UUID's text, or else the bytes themselves. */
  public static Object ofBytes(byte[] bytes, Schema schema) {
    String type = typeOf(schema);
    if (type.equals("decimal")) {
      return decimal(bytes, schema.getObjectProp("scale") instanceof Integer scale ? scale : 0);
    }
    if (type.equals("uuid") && bytes.length == 2 * Long.BYTES) {
      ByteBuffer halves = ByteBuffer.wrap(bytes);
      return new UUID(halves.getLong(), halves.getLong()).toString();
    }
    return bytes;
  }

  /** A BigDecimal, or the bytes themselves if they are none of any sensible size. */
  public static Object decimal(byte[] unscaled, int scale) {
    return unscaled.length == 0
            || unscaled.length > LARGEST_DECIMAL
            || scale > LARGEST_DECIMAL
            || scale < -LARGEST_DECIMAL
        ? unscaled
        : new BigDecimal(new BigInteger(unscaled), scale);
  }
}
