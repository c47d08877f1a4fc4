package io.coverstream.benchmark.job;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.wire.Topic;
import org.apache.flink.api.common.typeinfo.PrimitiveArrayTypeInfo;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.connector.kafka.source.reader.deserializer.KafkaRecordDeserializationSchema;
import org.apache.flink.util.Collector;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/**
 * The baseline called "limit", which only moves bytes: it shuffles every event by tenant, and
 * writes each request out unchanged. No job on Kafka and Flink can be faster.
 */
public final class LimitJob {
  /** Single-object Avro's marker and fingerprint. The tenant is the first field after them. */
  public static final int HEADER_BYTES = 10;

  private static final TypeInformation<byte[]> BYTES =
      PrimitiveArrayTypeInfo.BYTE_PRIMITIVE_ARRAY_TYPE_INFO;

  private LimitJob() {}

  static void assemble(BaselineSetup plumbing) {
    plumbing.write(
        plumbing
            .read(new Tagging(plumbing.kafka().name(Topic.GROUPS)))
            .keyBy(event -> tenant(event.f1), Types.STRING)
            .flatMap(LimitJob::passRequest, BYTES)
            .name(BaselineSetup.KEYED));
  }

  /** A name of under 64 bytes has its length, doubled, in one byte. */
  private static String tenant(byte[] value) {
    return new String(value, HEADER_BYTES + 1, value[HEADER_BYTES] / 2, UTF_8);
  }

  private static void passRequest(Tuple2<Boolean, byte[]> event, Collector<byte[]> out) {
    if (event.f0) {
      out.collect(event.f1);
    }
  }

  /** Pairs a record's bytes with whether it is a request. */
  private record Tagging(String requests)
      implements KafkaRecordDeserializationSchema<Tuple2<Boolean, byte[]>> {
    @Override
    public void deserialize(
        ConsumerRecord<byte[], byte[]> record, Collector<Tuple2<Boolean, byte[]>> out) {
      out.collect(Tuple2.of(record.topic().equals(requests), record.value()));
    }

    @Override
    public TypeInformation<Tuple2<Boolean, byte[]>> getProducedType() {
      return Types.TUPLE(Types.BOOLEAN, BYTES);
    }
  }
}
