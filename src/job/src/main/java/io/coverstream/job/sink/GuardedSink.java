package io.coverstream.job.sink;

import io.coverstream.config.Options;
import io.coverstream.event.Output;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.wire.Topic;
import java.io.IOException;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.apache.flink.api.common.serialization.SerializationSchema;
import org.apache.flink.api.connector.sink2.Committer;
import org.apache.flink.api.connector.sink2.CommitterInitContext;
import org.apache.flink.api.connector.sink2.WriterInitContext;
import org.apache.flink.connector.base.DeliveryGuarantee;
import org.apache.flink.connector.kafka.lineage.KafkaDatasetFacet;
import org.apache.flink.connector.kafka.lineage.KafkaDatasetFacetProvider;
import org.apache.flink.connector.kafka.sink.KafkaCommittable;
import org.apache.flink.connector.kafka.sink.KafkaRecordSerializationSchema;
import org.apache.flink.connector.kafka.sink.KafkaSink;
import org.apache.flink.connector.kafka.sink.KafkaWriterState;
import org.apache.flink.connector.kafka.sink.TransactionNamingStrategy;
import org.apache.flink.connector.kafka.sink.TwoPhaseCommittingStatefulSink;
import org.apache.flink.core.io.SimpleVersionedSerializer;
import org.apache.flink.streaming.api.connector.sink2.CommittableMessage;
import org.apache.flink.streaming.api.connector.sink2.SupportsPostCommitTopology;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.lineage.LineageVertex;
import org.apache.flink.streaming.api.lineage.LineageVertexProvider;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.jspecify.annotations.Nullable;

/**
 * Flink's Kafka sink, with two guards. Only the job that holds the {@link JobLease} commits, and a
 * transaction that the broker has aborted is written again or reported. Its state opens a plain
 * Kafka sink's.
 */
final class GuardedSink
    implements TwoPhaseCommittingStatefulSink<Output, KafkaWriterState, KafkaCommittable>,
        SupportsPostCommitTopology<KafkaCommittable>,
        LineageVertexProvider {
  private static final long serialVersionUID = 1;

  private final KafkaAccess kafka;
  private final Topic topic;
  private final @Nullable JobLease lease;
  private final KafkaSink<Object> connector;

  GuardedSink(KafkaAccess kafka, Topic topic, @Nullable JobLease lease, OutputSink encoding) {
    this.kafka = kafka;
    this.topic = topic;
    this.lease = lease;
    String name = KafkaAccess.settingsName(topic);
    boolean once = kafka.settings().delivery(name) == Options.Delivery.EXACTLY_ONCE;
    connector =
        KafkaSink.builder()
            .setKafkaProducerConfig(kafka.clients().sinkProperties())
            .setRecordSerializer(new RowOrRecord(encoding))
            .setDeliveryGuarantee(
                once ? DeliveryGuarantee.EXACTLY_ONCE : DeliveryGuarantee.AT_LEAST_ONCE)
            .setTransactionalIdPrefix(kafka.transactionalIdPrefix(topic))
            // The default naming leaves an id on the broker for every checkpoint.
            .setTransactionNamingStrategy(TransactionNamingStrategy.POOLING)
            .build();
  }

  @Override
  public GuardedWriter createWriter(WriterInitContext context) throws IOException {
    return restoreWriter(context, List.of());
  }

  @Override
  public GuardedWriter restoreWriter(
      WriterInitContext context, Collection<KafkaWriterState> restored) throws IOException {
    SinkAttempt attempt = SinkAttempt.of(context, topic, kafka, lease);
    try {
      return new GuardedWriter(
          connector,
          context,
          restored,
          attempt,
          new AbortedRows(kafka, topic, context.metricGroup()),
          topic == Topic.PREDICTIONS);
    } catch (IOException | RuntimeException e) {
      attempt.close();
      throw e;
    }
  }

  @Override
  public Committer<KafkaCommittable> createCommitter(CommitterInitContext context) {
    return new GuardedCommitter(
        connector.createCommitter(context), SinkAttempt.of(context, topic, kafka, lease));
  }

  @Override
  public SimpleVersionedSerializer<KafkaCommittable> getCommittableSerializer() {
    return new Transaction.Serializer(connector.getCommittableSerializer());
  }

  @Override
  public SimpleVersionedSerializer<KafkaWriterState> getWriterStateSerializer() {
    return connector.getWriterStateSerializer();
  }

  /** The connector uses this to keep each writer and its committer in one process. */
  @Override
  public void addPostCommitTopology(DataStream<CommittableMessage<KafkaCommittable>> committed) {
    connector.addPostCommitTopology(committed);
  }

  @Override
  public LineageVertex getLineageVertex() {
    return connector.getLineageVertex();
  }

  /** Encodes a row, and lets a record that is written again pass as it is. */
  private record RowOrRecord(OutputSink encoding)
      implements KafkaRecordSerializationSchema<Object>, KafkaDatasetFacetProvider {
    @Override
    public void open(SerializationSchema.InitializationContext context, KafkaSinkContext sink)
        throws Exception {
      encoding.open(context, sink);
    }

    @Override
    @SuppressWarnings("unchecked") // GuardedWriter writes nothing else.
    public @Nullable ProducerRecord<byte[], byte[]> serialize(
        Object element, KafkaSinkContext sink, @Nullable Long timestamp) {
      return element instanceof Output row
          ? encoding.serialize(row, sink, timestamp)
          : (ProducerRecord<byte[], byte[]>) element;
    }

    @Override
    public Optional<KafkaDatasetFacet> getKafkaDatasetFacet() {
      return encoding.getKafkaDatasetFacet();
    }
  }
}
