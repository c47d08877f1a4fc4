package io.coverstream.benchmark.job;

import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.wire.Topic;
import java.nio.file.Path;
import java.time.Duration;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.serialization.SerializationSchema;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.connector.base.DeliveryGuarantee;
import org.apache.flink.connector.kafka.sink.KafkaRecordSerializationSchema;
import org.apache.flink.connector.kafka.sink.KafkaSink;
import org.apache.flink.connector.kafka.sink.TransactionNamingStrategy;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.connector.kafka.source.enumerator.initializer.OffsetsInitializer;
import org.apache.flink.connector.kafka.source.reader.deserializer.KafkaRecordDeserializationSchema;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/**
 * The source, checkpoints and sink of {@link LimitJob} and {@link PlainJob}. Their clients have
 * Coverstream's own properties, so that tuning those helps all three alike.
 */
record BaselineSetup(StreamExecutionEnvironment env, KafkaAccess kafka) {
  /** The keyed operator's name in every job, under which its events are counted. */
  static final String KEYED = "Tenants";

  <T> DataStream<T> read(KafkaRecordDeserializationSchema<T> deserializer) {
    Settings settings = kafka.settings();
    Configuration flink = new Configuration();
    flink.set(
        CheckpointingOptions.CHECKPOINTING_INTERVAL,
        Duration.ofMillis(settings.get(Options.CHECKPOINT_INTERVAL)));
    flink.set(
        CheckpointingOptions.CHECKPOINTS_DIRECTORY,
        Path.of(settings.get(Options.CHECKPOINT_DIR).orElseThrow()).toUri().toString());
    flink.set(CheckpointingOptions.INCREMENTAL_CHECKPOINTS, true);
    env.configure(flink);
    KafkaSource<T> source =
        KafkaSource.<T>builder()
            .setProperties(kafka.clients().sourceProperties())
            .setTopics(kafka.name(Topic.GROUPS), kafka.name(Topic.SCORES))
            .setStartingOffsets(OffsetsInitializer.earliest())
            .setDeserializer(deserializer)
            .build();
    return env.fromSource(source, WatermarkStrategy.noWatermarks(), "Input").setParallelism(1);
  }

  void write(DataStream<byte[]> predictions) {
    boolean once = kafka.settings().delivery("predictions") == Options.Delivery.EXACTLY_ONCE;
    predictions.sinkTo(
        KafkaSink.<byte[]>builder()
            .setKafkaProducerConfig(kafka.clients().sinkProperties())
            .setRecordSerializer(
                KafkaRecordSerializationSchema.<byte[]>builder()
                    .setTopic(kafka.name(Topic.PREDICTIONS))
                    .setValueSerializationSchema(new AsIs())
                    .build())
            .setDeliveryGuarantee(
                once ? DeliveryGuarantee.EXACTLY_ONCE : DeliveryGuarantee.AT_LEAST_ONCE)
            .setTransactionalIdPrefix(kafka.settings().jobName())
            .setTransactionNamingStrategy(TransactionNamingStrategy.POOLING)
            .build());
  }

  /** A class, since the sink cannot find a lambda's type. */
  private static final class AsIs implements SerializationSchema<byte[]> {
    private static final long serialVersionUID = 1;

    @Override
    public byte[] serialize(byte[] value) {
      return value;
    }
  }
}
