package io.coverstream.job.sink;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.event.Output;
import io.coverstream.event.Prediction;
import io.coverstream.event.RejectedException;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.Warning;
import io.coverstream.event.size.RowSize;
import io.coverstream.event.size.Truncation;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.mapping.record.RejectContent;
import io.coverstream.wire.Encoder;
import io.coverstream.wire.Topic;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import org.apache.flink.api.common.serialization.SerializationSchema;
import org.apache.flink.connector.kafka.lineage.DefaultKafkaDatasetFacet;
import org.apache.flink.connector.kafka.lineage.DefaultKafkaDatasetIdentifier;
import org.apache.flink.connector.kafka.lineage.KafkaDatasetFacet;
import org.apache.flink.connector.kafka.lineage.KafkaDatasetFacetProvider;
import org.apache.flink.connector.kafka.sink.KafkaRecordSerializationSchema;
import org.apache.flink.metrics.Counter;
import org.apache.flink.metrics.MetricGroup;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Writes one output topic. Records get the time of writing, so that retention does not delete a
 * replay at once.
 */
@SuppressWarnings("NullAway.Init") // Flink fills the transient fields through open.
public final class OutputSink
    implements KafkaRecordSerializationSchema<Output>, KafkaDatasetFacetProvider {
  private static final long serialVersionUID = 1;
  private static final Logger LOG = LoggerFactory.getLogger(OutputSink.class);

  private final KafkaAccess kafka;
  private final Topic topic;
  private final String name;
  private transient Encoder encoder;
  private transient RejectContent content;
  private transient long largestRow;
  private transient Counter truncated;
  private transient Counter dropped;

  /** For predictions alone. */
  private transient PartitionCount partitions;

  private OutputSink(KafkaAccess kafka, Topic topic) {
    this.kafka = kafka;
    this.topic = topic;
    this.name = kafka.name(topic);
  }

  /** Sends the rows to their topic, with the guarantee that the settings give it. */
  @SuppressWarnings("unchecked") // The stream is only read.
  public static void attach(
      DataStream<? extends Output> rows, KafkaAccess kafka, Topic topic, @Nullable JobLease lease) {
    String word = KafkaAccess.settingsName(topic);
    ((DataStream<Output>) rows)
        .sinkTo(new GuardedSink(kafka, topic, lease, new OutputSink(kafka, topic)))
        .name(word)
        .uid("coverstream-" + word);
  }

  @Override
  public void open(SerializationSchema.InitializationContext context, KafkaSinkContext sink)
      throws ExecutionException, InterruptedException {
    encoder = kafka.encoder(topic);
    content = new RejectContent(kafka.settings());
    // Read at every start of the task, so that a limit that was lowered costs one restart at most.
    largestRow = new RowLimits(kafka, List.of(topic)).of(topic);
    MetricGroup metrics = context.getMetricGroup().addGroup("coverstream");
    truncated = metrics.counter("rowsTruncated");
    dropped = metrics.counter("rowsDropped");
    if (topic == Topic.PREDICTIONS) {
      partitions = PartitionCount.watch(kafka, name);
    }
  }

  /** The largest form of the row that fits the topic; null, which the sink skips, if none does. */
  @Override
  public @Nullable ProducerRecord<byte[], byte[]> serialize(
      Output row, KafkaSinkContext sink, @Nullable Long timestamp) {
    Integer partition = null;
    Output whole = content.apply(row);
    if (row instanceof Prediction p && p.reply().partition() != Reply.ANY_PARTITION) {
      if (partitions.has(p.reply().partition())) {
        partition = p.reply().partition();
      } else {
        whole = p.with(Warning.NO_SUCH_PARTITION);
      }
    }
    byte[] key = Encoder.key(row);
    for (Output form = whole; form != null; form = Truncation.next(form)) {
      byte[] value = encoder.encode(form);
      List<Reply.Header> headers = form instanceof Prediction p ? p.reply().headers() : List.of();
      if (RowSize.of((long) key.length + value.length, headers) <= largestRow) {
        if (form != whole) {
          report(truncated, "cut short", key);
        }
        var record = new ProducerRecord<>(name, partition, key, value);
        headers.forEach(header -> record.headers().add(header.key(), header.value()));
        return record;
      }
    }
    report(dropped, "dropped", key);
    return null;
  }

  /** Counts the row, and logs the 1st, 2nd, 4th, 8th and so on. */
  private void report(Counter rows, String fate, byte[] key) {
    rows.inc();
    if (Long.bitCount(rows.getCount()) == 1) {
      LOG.warn(
          "The row {} was {}, as {} takes at most {} bytes ({} such rows so far); raise its max.message.bytes and kafka.producer.max.request.size.",
          RejectedException.cut(new String(key, UTF_8)),
          fate,
          name,
          largestRow,
          rows.getCount());
    }
  }

  /** Pooled transaction ids need to know their topic. */
  @Override
  public Optional<KafkaDatasetFacet> getKafkaDatasetFacet() {
    return Optional.of(
        new DefaultKafkaDatasetFacet(DefaultKafkaDatasetIdentifier.ofTopics(List.of(name))));
  }
}
