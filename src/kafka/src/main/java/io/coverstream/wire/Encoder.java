package io.coverstream.wire;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.util.ByteArrayBuilder;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Event;
import io.coverstream.event.Outcome;
import io.coverstream.event.Output;
import io.coverstream.event.Prediction;
import io.coverstream.event.Rejection;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.TenantKey;
import io.coverstream.wire.json.JsonRecords;
import io.coverstream.wire.registry.SchemaRegistry;
import java.io.IOException;
import java.io.UncheckedIOException;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericDatumWriter;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.io.BinaryEncoder;
import org.apache.avro.io.DatumWriter;
import org.apache.avro.io.EncoderFactory;
import org.jspecify.annotations.Nullable;

/** Writes the keys and values of one topic. Not thread-safe. */
public final class Encoder {
  private final Topic topic;
  private final Format format;
  private final String topicName;
  private final @Nullable SchemaRegistry registry;
  private final ByteArrayBuilder bytes = new ByteArrayBuilder();
  private final DatumWriter<GenericRecord> avro;
  private @Nullable BinaryEncoder binary;
  private byte @Nullable [] prefix;

  /**
   * An encoder for one topic.
   *
   * @param topicName names the registry's subject, {@code <topicName>-value}
   * @param registry needed for {@link Format#CONFLUENT}; it is first asked at the first record
   */
  public Encoder(Topic topic, Format format, String topicName, @Nullable SchemaRegistry registry) {
    if (format == Format.CONFLUENT && registry == null) {
      throw new IllegalArgumentException(
          "Confluent framing for " + topicName + " needs a schema registry; set its URL");
    }
    this.topic = topic;
    this.format = format;
    this.topicName = topicName;
    this.registry = registry;
    avro =
        new GenericDatumWriter<>(topic.schema()) {
          /** Most fields are optional, and Avro would look up each value's type by name. */
          @Override
          protected void writeField(
              Object record, Schema.Field field, org.apache.avro.io.Encoder out, Object state)
              throws IOException {
            Object value = ((GenericData.Record) record).get(field.pos());
            Schema type = field.schema();
            if (type.getType() == Schema.Type.UNION
                && (value == null || type.getTypes().size() == 2)) {
              out.writeIndex(value == null ? 0 : 1);
              type = value == null ? null : type.getTypes().get(1);
            }
            if (type != null) {
              writeWithoutConversion(type, value, out);
            }
          }
        };
  }

  public byte[] encode(Output output) {
    return encode(Topic.of(output), record(output));
  }

  /** The row as a record of its topic's {@link #jsonSchema}. */
  public static GenericRecord record(Output output) {
    return DecisionFields.repeat(output, OutputFields.of(Topic.of(output)).write(output));
  }

  /**
   * The fields of an output topic in JSON: those of its schema, and the decision in each answer.
   */
  public static Schema jsonSchema(Topic output) {
    return DecisionFields.within(output.schema());
  }

  /** The event's value. A request's headers are not part of it. */
  public byte[] encode(Event event) {
    return encode(Topic.of(event), EventFields.write(event));
  }

  private byte[] encode(Topic wanted, GenericRecord record) {
    if (wanted != topic) {
      throw new IllegalArgumentException(
          "The encoder for " + topic + " was given a record of " + wanted);
    }
    bytes.reset();
    try {
      if (format == Format.JSON) {
        JsonRecords.write(record, bytes);
      } else {
        bytes.write(prefix());
        binary = EncoderFactory.get().binaryEncoder(bytes, binary);
        avro.write(record, binary);
        binary.flush();
      }
    } catch (IOException e) {
      throw new UncheckedIOException("Writing to memory failed", e);
    }
    return bytes.toByteArray();
  }

  /** The row's Kafka key, on which a consumer can deduplicate: its parts joined by slashes. */
  public static byte[] key(Output output) {
    String key;
    if (output instanceof Prediction prediction) {
      key = parts(prediction.key(), prediction.id());
    } else if (output instanceof Outcome outcome) {
      // An id may be used again once it is forgotten, and both outcomes then count.
      long revision = outcome.details().revision();
      key =
          parts(outcome.key(), outcome.id())
              + "/"
              + outcome.time()
              + (revision == 0 ? "" : "/" + revision);
    } else if (output instanceof Diagnostics row) {
      key = parts(row.key(), row.group()) + "/" + row.level() + "/" + row.start() + "/" + row.end();
    } else {
      Origin origin = ((Rejection) output).origin();
      key = escape(origin.source()) + "/" + origin.partition() + "/" + origin.offset();
    }
    return key.getBytes(UTF_8);
  }

  /** What the keys of a tenant's predictions, outcomes and diagnostics start with. */
  public static byte[] keyPrefix(String tenant) {
    return (escape(tenant) + "/").getBytes(UTF_8);
  }

  private static String parts(TenantKey key, String name) {
    return escape(key.tenant()) + "/" + escape(key.model()) + "/" + escape(name);
  }

  private static String escape(String part) {
    return part.replace("%", "%25").replace("/", "%2F");
  }

  private byte[] prefix() {
    if (prefix == null) {
      prefix =
          switch (format) {
            case JSON, AVRO_BARE -> new byte[0];
            case AVRO -> Framing.singleObjectPrefix(topic.schema());
            case CONFLUENT ->
                Framing.confluentPrefix(requireNonNull(registry).id(topic.schema(), topicName));
          };
    }
    return prefix;
  }
}
