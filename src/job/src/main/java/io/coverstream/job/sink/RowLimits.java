package io.coverstream.job.sink;

import static java.util.Objects.requireNonNull;

import io.coverstream.config.Options;
import io.coverstream.config.Secrets;
import io.coverstream.config.Settings;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.kafka.KafkaClients;
import io.coverstream.wire.Topic;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.config.TopicConfig;
import org.apache.kafka.common.errors.ApiException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The largest row that each output can have: the least that its topic and the producer take. */
public final class RowLimits {
  private static final Logger LOG = LoggerFactory.getLogger(RowLimits.class);

  private final KafkaAccess kafka;
  private final Map<Topic, Long> bytes = new EnumMap<>(Topic.class);

  /** Asks the broker about every output topic. */
  public RowLimits(KafkaAccess kafka) {
    this(kafka, kafka.topics().stream().filter(topic -> !topic.isInput()).toList());
  }

  RowLimits(KafkaAccess kafka, List<Topic> topics) {
    this.kafka = kafka;
    long ofProducer =
        Math.min(
            kafka.settings().get(Options.ROW_BYTES).orElse(Long.MAX_VALUE),
            Math.min(
                producer(ProducerConfig.MAX_REQUEST_SIZE_CONFIG),
                producer(ProducerConfig.BUFFER_MEMORY_CONFIG)));
    try (Admin admin = kafka.clients().admin()) {
      topics.forEach(topic -> bytes.put(topic, Math.min(ofProducer, ofTopic(admin, topic))));
    }
  }

  long of(Topic topic) {
    return requireNonNull(bytes.get(topic));
  }

  /**
   * The settings for what writes this topic, with its limit as {@code limits.row-size}. The broker
   * holds a whole batch to that limit, so the batch size is lowered to it too.
   */
  public KafkaAccess access(Topic topic) {
    long batch = Math.min(of(topic), producer(ProducerConfig.BATCH_SIZE_CONFIG));
    return new KafkaAccess(
        kafka
            .settings()
            .with(Options.ROW_BYTES, Long.toString(of(topic)))
            .with(Map.of(Settings.KAFKA + "producer.batch.size", Long.toString(batch))));
  }

  private long producer(String key) {
    Object value =
        kafka
            .clients()
            .sinkProperties()
            .getOrDefault(key, ProducerConfig.configDef().defaultValues().get(key));
    return Long.parseLong(Secrets.resolve(String.valueOf(value)).strip());
  }

  private long ofTopic(Admin admin, Topic topic) {
    try {
      return KafkaClients.config(
              admin,
              ConfigResource.Type.TOPIC,
              kafka.name(topic),
              TopicConfig.MAX_MESSAGE_BYTES_CONFIG)
          .map(Long::parseLong)
          .orElse(Long.MAX_VALUE);
    } catch (ApiException e) {
      LOG.warn(
          "The max.message.bytes of {} cannot be read ({}). If it is below the producer's max.request.size, allow DescribeConfigs on the topic, or set limits.row-size.",
          kafka.name(topic),
          e.getClass().getSimpleName());
      return Long.MAX_VALUE;
    }
  }
}
