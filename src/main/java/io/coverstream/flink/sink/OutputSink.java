package io.coverstream.flink.sink;

import io.coverstream.event.Output;
import io.coverstream.event.Prediction;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.Warning;
import io.coverstream.flink.kafka.JobLease;
import io.coverstream.flink.kafka.KafkaAccess;
import io.coverstream.wire.Encoder;
import io.coverstream.wire.Topic;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.flink.api.common.serialization.SerializationSchema;
import org.apache.flink.connector.kafka.lineage.DefaultKafkaDatasetFacet;
import org.apache.flink.connector.kafka.lineage.DefaultKafkaDatasetIdentifier;
import org.apache.flink.connector.kafka.lineage.KafkaDatasetFacet;
import org.apache.flink.connector.kafka.lineage.KafkaDatasetFacetProvider;
import org.apache.flink.connector.kafka.sink.KafkaRecordSerializationSchema;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.jspecify.annotations.Nullable;

/**
 * Writes one output topic. Records get the time of writing, so that retention does not delete a
 * replay at once.
 */
@SuppressWarnings("NullAway.Init") // Flink fills the transient fields through open.
public final class OutputSink
    implements KafkaRecordSerializationSchema<Output>, KafkaDatasetFacetProvider {
  private static final long serialVersionUID = 1;
  private static final long RECOUNT_MILLIS = 10_000;

  private final KafkaAccess kafka;
  private final Topic topic;
  private final String name;
  private transient Encoder encoder;
  private transient int partitions;
  private transient long counted;

  private OutputSink(KafkaAccess kafka, Topic topic) {
    this.kafka = kafka;
    this.topic = topic;
    this.name = kafka.name(topic);
  }

  /** Sends the rows to their topic, with the guarantee that the settings give it. */
  public static void attach(
      DataStream<Output> rows, KafkaAccess kafka, Topic topic, @Nullable JobLease lease) {
    String word = KafkaAccess.settingsName(topic);
    rows.sinkTo(new GuardedSink(kafka, topic, lease, new OutputSink(kafka, topic)))
        .name(word)
        .uid("coverstream-" + word);
  }

  @Override
  public void open(SerializationSchema.InitializationContext context, KafkaSinkContext sink) {
    encoder = kafka.encoder(topic);
  }

  @Override
  public ProducerRecord<byte[], byte[]> serialize(
      Output row, KafkaSinkContext sink, @Nullable Long timestamp) {
    if (!(row instanceof Prediction prediction)) {
      return new ProducerRecord<>(name, Encoder.key(row), encoder.encode(row));
    }
    int wanted = prediction.reply().partition();
    boolean named = wanted != Reply.ANY_PARTITION;
    boolean exists = named && wanted >= 0 && wanted < partitions(wanted);
    byte[] value = encoder.encode(named && !exists ? warned(prediction) : prediction);
    ProducerRecord<byte[], byte[]> record =
        new ProducerRecord<>(name, exists ? wanted : null, Encoder.key(row), value);
    for (Reply.Header header : prediction.reply().headers()) {
      record.headers().add(header.key(), header.value());
    }
    return record;
  }

  /** The topic's partitions, counted again now and then while a request names one beyond them. */
  private int partitions(int wanted) {
    if (wanted >= partitions && System.currentTimeMillis() - counted > RECOUNT_MILLIS) {
      try (var producer =
          new KafkaProducer<>(
              kafka.producer(), new ByteArraySerializer(), new ByteArraySerializer())) {
        partitions = producer.partitionsFor(name).size();
      }
      counted = System.currentTimeMillis();
    }
    return partitions;
  }

  private static Prediction warned(Prediction p) {
    List<Warning> warnings = new ArrayList<>(p.warnings());
    warnings.add(Warning.NO_SUCH_PARTITION);
    return new Prediction(p.key(), p.id(), p.time(), p.labels(), p.answers(), warnings, p.reply());
  }

  /** Pooled transaction ids need to know their topic. */
  @Override
  public Optional<KafkaDatasetFacet> getKafkaDatasetFacet() {
    return Optional.of(
        new DefaultKafkaDatasetFacet(DefaultKafkaDatasetIdentifier.ofTopics(List.of(name))));
  }
}
