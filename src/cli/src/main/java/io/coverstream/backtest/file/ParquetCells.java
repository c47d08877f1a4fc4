package io.coverstream.backtest.file;

import io.coverstream.mapping.cell.Cells;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.schema.GroupType;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.DateLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.DecimalLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.Float16LogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.IntLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.ListLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.MapKeyValueTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.MapLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.TimeLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.TimestampLogicalTypeAnnotation;
import org.apache.parquet.schema.Type;
import org.jspecify.annotations.Nullable;

/** Converts Parquet's values to cells, by their logical types. */
final class ParquetCells {
  private static final long JULIAN_DAY_OF_EPOCH = 2_440_588;

  private ParquetCells() {}

  static @Nullable Object field(Group group, int field) {
    int count = group.getFieldRepetitionCount(field);
    if (!group.getType().getType(field).isRepetition(Type.Repetition.REPEATED)) {
      return count == 0 ? null : value(group, field, 0);
    }
    return IntStream.range(0, count).mapToObj(index -> value(group, field, index)).toList();
  }

  private static Object value(Group group, int field, int index) {
    Type type = group.getType().getType(field);
    LogicalTypeAnnotation logical = type.getLogicalTypeAnnotation();
    if (!type.isPrimitive()) {
      return nested(group.getGroup(field, index), logical);
    }
    return switch (type.asPrimitiveType().getPrimitiveTypeName()) {
      case BOOLEAN -> group.getBoolean(field, index);
      case DOUBLE -> group.getDouble(field, index);
      case FLOAT -> Cells.widen(group.getFloat(field, index));
      case INT32 -> {
        int number = group.getInteger(field, index);
        yield whole(isUnsigned(logical) ? Integer.toUnsignedLong(number) : number, logical);
      }
      case INT64 -> whole(group.getLong(field, index), logical);
      case INT96 -> {
        ByteBuffer bytes = littleEndian(group.getInt96(field, index));
        long nanos = bytes.getLong();
        yield Instant.EPOCH
            .plus(Duration.ofDays(bytes.getInt() - JULIAN_DAY_OF_EPOCH))
            .plusNanos(nanos);
      }
      case BINARY, FIXED_LEN_BYTE_ARRAY -> binary(group.getBinary(field, index), logical);
    };
  }

  private static Object nested(Group group, @Nullable LogicalTypeAnnotation logical) {
    GroupType type = group.getType();
    if (logical instanceof ListLogicalTypeAnnotation) {
      // Today's lists wrap each element in a group of one field; older ones do not.
      Type repeated = type.getType(0);
      boolean wrapped = !repeated.isPrimitive() && repeated.asGroupType().getFieldCount() == 1;
      List<@Nullable Object> items = new ArrayList<>();
      for (int i = 0; i < group.getFieldRepetitionCount(0); i++) {
        items.add(wrapped ? field(group.getGroup(0, i), 0) : value(group, 0, i));
      }
      return items;
    }
    Map<String, @Nullable Object> entries = new LinkedHashMap<>();
    if (logical instanceof MapLogicalTypeAnnotation
        || logical instanceof MapKeyValueTypeAnnotation) {
      for (int i = 0; i < group.getFieldRepetitionCount(0); i++) {
        Group entry = group.getGroup(0, i);
        entries.put(Cells.text(field(entry, 0)), field(entry, 1));
      }
    } else {
      for (int i = 0; i < type.getFieldCount(); i++) {
        entries.put(type.getFieldName(i), field(group, i));
      }
    }
    return entries;
  }

  private static Object whole(long number, @Nullable LogicalTypeAnnotation logical) {
    if (logical instanceof TimestampLogicalTypeAnnotation timestamp) {
      Instant instant = Instant.EPOCH.plus(number, ChronoUnit.valueOf(timestamp.getUnit().name()));
      return timestamp.isAdjustedToUTC()
          ? instant
          : LocalDateTime.ofInstant(instant, ZoneOffset.UTC);
    }
    if (logical instanceof TimeLogicalTypeAnnotation time) {
      return LocalTime.MIDNIGHT.plus(number, ChronoUnit.valueOf(time.getUnit().name())).toString();
    }
    if (logical instanceof DateLogicalTypeAnnotation) {
      return LocalDate.ofEpochDay(number).toString();
    }
    if (logical instanceof DecimalLogicalTypeAnnotation decimal) {
      return BigDecimal.valueOf(number, decimal.getScale());
    }
    return number < 0 && isUnsigned(logical)
        ? new BigInteger(Long.toUnsignedString(number))
        : number;
  }

  private static Object binary(Binary bytes, @Nullable LogicalTypeAnnotation logical) {
    if (logical instanceof DecimalLogicalTypeAnnotation decimal) {
      return new BigDecimal(new BigInteger(bytes.getBytes()), decimal.getScale());
    }
    if (logical instanceof Float16LogicalTypeAnnotation) {
      return half(littleEndian(bytes).getShort());
    }
    return Cells.binary(bytes.getBytes());
  }

  /** IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction. */
  private static double half(short bits) {
    int exponent = (bits >> 10) & 0x1f;
    int fraction = bits & 0x3ff;
    double size =
        switch (exponent) {
          case 0 -> Math.scalb((double) fraction, -24);
          case 31 -> fraction == 0 ? Double.POSITIVE_INFINITY : Double.NaN;
          default -> Math.scalb(1024.0 + fraction, exponent - 25);
        };
    return bits < 0 ? -size : size;
  }

  private static boolean isUnsigned(@Nullable LogicalTypeAnnotation logical) {
    return logical instanceof IntLogicalTypeAnnotation type && !type.isSigned();
  }

  private static ByteBuffer littleEndian(Binary bytes) {
    return ByteBuffer.wrap(bytes.getBytes()).order(ByteOrder.LITTLE_ENDIAN);
  }
}
