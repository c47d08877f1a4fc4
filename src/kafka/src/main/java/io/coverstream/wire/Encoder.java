package io.coverstream.wire;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.coverstream.event.Diagnostics;
import io.coverstream.event.Event;
import io.coverstream.event.Outcome;
import io.coverstream.event.Output;
import io.coverstream.event.Prediction;
import io.coverstream.event.Rejection;
import io.coverstream.event.field.LabelDetails;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.TenantKey;
import io.coverstream.wire.avro.AvroWriter;
import io.coverstream.wire.avro.Schemas;
import io.coverstream.wire.field.FieldWriter;
import io.coverstream.wire.json.JsonWriter;
import io.coverstream.wire.registry.SchemaRegistry;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/** Writes the keys and values of one topic. Not thread-safe. */
public final class Encoder {
  private final Topic topic;
  private final Format format;
  private final String topicName;
  private final @Nullable SchemaRegistry registry;
  private @Nullable FieldWriter writer;

  /**
   * For outcomes in the first release's schema, which its consumers know by that schema's
   * fingerprint or id.
   */
  private @Nullable FieldWriter firstVersion;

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
  }

  public byte[] encode(Output output) {
    FieldWriter current = writer(Topic.of(output));
    return firstVersion != null
            && output instanceof Outcome outcome
            && (format == Format.CONFLUENT || outcome.details().equals(LabelDetails.PLAIN))
        ? firstVersion.write(outcome, OutputFields::writeOutcomeV1)
        : current.write(output, OutputFields::write);
  }

  /** The event's value. A request's headers are not part of it. */
  public byte[] encode(Event event) {
    return writer(Topic.of(event)).write(event, EventFields::write);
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

  private static String parts(TenantKey key, String name) {
    return escape(key.tenant()) + "/" + escape(key.model()) + "/" + escape(name);
  }

  private static String escape(String part) {
    return part.replace("%", "%25").replace("/", "%2F");
  }

  private FieldWriter writer(Topic wanted) {
    if (wanted != topic) {
      throw new IllegalArgumentException(
          "The encoder for " + topic + " was given a record of " + wanted);
    }
    if (writer == null) {
      writer =
          switch (format) {
            case JSON -> new JsonWriter();
            case AVRO -> singleObjectWriter();
            case AVRO_BARE -> new AvroWriter(new byte[0]);
            case CONFLUENT -> confluentWriter(requireNonNull(registry));
          };
    }
    return writer;
  }

  private FieldWriter singleObjectWriter() {
    if (topic == Topic.OUTCOMES) {
      firstVersion =
          new AvroWriter(Framing.singleObjectPrefix(Schemas.oldest(topic.schema().getName())));
    }
    return new AvroWriter(Framing.singleObjectPrefix(topic.schema()));
  }

  private FieldWriter confluentWriter(SchemaRegistry schemas) {
    Schema schema = topic.isInput() ? topic.schema() : schemas.writable(topic.schema(), topicName);
    FieldWriter framed = new AvroWriter(Framing.confluentPrefix(schemas.id(schema, topicName)));
    firstVersion = schema.equals(topic.schema()) ? null : framed;
    return framed;
  }
}
