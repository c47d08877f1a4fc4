package io.coverstream.kafka;

import static java.util.Objects.requireNonNull;

import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.stream.Collectors;
import org.apache.kafka.clients.CommonClientConfigs;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/**
 * Makes every Kafka client from the {@code kafka.*} settings, and waits for their answers. {@link
 * KafkaFailures} puts what they throw into words.
 */
public final class KafkaClients {
  private static final String CONSUMER = "consumer.";
  private static final String PRODUCER = "producer.";

  /** The batch size of a producer that writes many records. */
  public static final String LARGE_BATCH = "131072";

  static final Duration PATIENCE = Duration.ofMinutes(1);

  private final Settings settings;
  private final String bootstrap;

  KafkaClients(Settings settings, String bootstrap) {
    this.settings = settings;
    this.bootstrap = bootstrap;
  }

  /** For the job's source: committed records alone, and no offsets committed behind its back. */
  public Properties sourceProperties() {
    return properties(
        CONSUMER,
        Map.of(
            ConsumerConfig.GROUP_ID_CONFIG,
            settings.jobName(),
            ConsumerConfig.ISOLATION_LEVEL_CONFIG,
            "read_committed",
            ConsumerConfig.ENABLE_AUTO_COMMIT_CONFIG,
            "false",
            ConsumerConfig.ALLOW_AUTO_CREATE_TOPICS_CONFIG,
            "false",
            ConsumerConfig.KEY_DESERIALIZER_CLASS_CONFIG,
            ByteArrayDeserializer.class.getName(),
            ConsumerConfig.VALUE_DESERIALIZER_CLASS_CONFIG,
            ByteArrayDeserializer.class.getName()));
  }

  /** For the job's sinks. */
  public Properties sinkProperties() {
    return properties(
        PRODUCER,
        Map.of(
            ProducerConfig.BATCH_SIZE_CONFIG,
            LARGE_BATCH,
            ProducerConfig.TRANSACTION_TIMEOUT_CONFIG,
            Long.toString(settings.get(Options.TRANSACTION_TIMEOUT))));
  }

  /** An admin client that waits as long as Kafka's own tools do, since a busy machine is slow. */
  public Admin admin() {
    return admin(PATIENCE);
  }

  /** An admin client whose calls give up after the timeout, unless the user has set one. */
  public Admin admin(Duration timeout) {
    String request = AdminClientConfig.REQUEST_TIMEOUT_MS_CONFIG;
    String call = AdminClientConfig.DEFAULT_API_TIMEOUT_MS_CONFIG;
    Properties properties = properties(CONSUMER, Map.of());
    // Kafka refuses a call's timeout below a request's, so one that is given sets the other.
    String millis =
        properties.getProperty(
            request, properties.getProperty(call, Long.toString(timeout.toMillis())));
    properties.putIfAbsent(request, millis);
    properties.putIfAbsent(call, millis);
    return Admin.create(properties);
  }

  /**
   * A consumer that reads by assignment, and so leaves no trace on the broker. It fails where its
   * position is gone, so that no record is skipped in silence.
   *
   * @param overrides win over the user's settings
   */
  public Consumer<byte[], byte[]> consumer(Map<String, String> overrides) {
    Properties properties = sourceProperties();
    properties.remove(ConsumerConfig.GROUP_ID_CONFIG);
    properties.setProperty(ConsumerConfig.ENABLE_AUTO_COMMIT_CONFIG, "false");
    properties.setProperty(ConsumerConfig.AUTO_OFFSET_RESET_CONFIG, "none");
    properties.putAll(overrides);
    return new KafkaConsumer<>(properties);
  }

  /** Reads records as the job's source would. */
  public TopicScan scan() {
    return new TopicScan(consumer(Map.of()));
  }

  /** Reads what is left of the job's own output, at this isolation whatever the user has set. */
  public TopicScan scanOutput(IsolationLevel isolation) {
    return new TopicScan(
        consumer(
            Map.of(
                ConsumerConfig.ISOLATION_LEVEL_CONFIG, isolation.toString(),
                ConsumerConfig.AUTO_OFFSET_RESET_CONFIG, "earliest",
                ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG, "50")));
  }

  /**
   * A producer that has no part in the job's transactions.
   *
   * @param defaults give way to the user's settings
   */
  public Producer<byte[], byte[]> producer(Map<String, String> defaults) {
    return newProducer(properties(PRODUCER, defaults));
  }

  /**
   * Replicas rely on the order of the records, which a retry must not change, and on none being
   * lost unnoticed.
   *
   * @param batchBytes the broker holds a whole batch to the topic's limit
   */
  public Producer<byte[], byte[]> modelsProducer(int batchBytes) {
    Properties properties = properties(PRODUCER, Map.of());
    properties.setProperty(ProducerConfig.BATCH_SIZE_CONFIG, Integer.toString(batchBytes));
    properties.setProperty(ProducerConfig.MAX_REQUEST_SIZE_CONFIG, Integer.toString(batchBytes));
    properties.setProperty(ProducerConfig.ACKS_CONFIG, "all");
    properties.setProperty(ProducerConfig.MAX_IN_FLIGHT_REQUESTS_PER_CONNECTION, "1");
    return newProducer(properties);
  }

  private static Producer<byte[], byte[]> newProducer(Properties properties) {
    properties.remove(ProducerConfig.TRANSACTIONAL_ID_CONFIG);
    return new KafkaProducer<>(properties, new ByteArraySerializer(), new ByteArraySerializer());
  }

  private Properties properties(String side, Map<String, String> defaults) {
    Properties properties = new Properties();
    properties.putAll(defaults);
    settings
        .under(Settings.KAFKA)
        .forEach(
            (key, value) -> {
              if (!key.startsWith(CONSUMER) && !key.startsWith(PRODUCER)) {
                properties.setProperty(key, value);
              }
            });
    properties.putAll(settings.under(Settings.KAFKA + side));
    properties.setProperty(CommonClientConfigs.BOOTSTRAP_SERVERS_CONFIG, bootstrap);
    SecretProvider.register(properties);
    return properties;
  }

  /** Waits for a client's answer, and throws Kafka's own exception if there is none. */
  public static <T> T await(Future<T> future) {
    try {
      return future.get();
    } catch (ExecutionException e) {
      throw e.getCause() instanceof KafkaException cause ? cause : new KafkaException(e.getCause());
    } catch (InterruptedException e) {
      throw new InterruptException(e);
    }
  }

  public static int partitionCount(Admin admin, String topic) {
    return requireNonNull(await(admin.describeTopics(List.of(topic)).allTopicNames()).get(topic))
        .partitions()
        .size();
  }

  /** The latest offsets include open transactions. */
  public static Map<TopicPartition, Long> offsets(
      Admin admin, Collection<TopicPartition> partitions, OffsetSpec which) {
    var asked = partitions.stream().collect(Collectors.toMap(each -> each, each -> which));
    Map<TopicPartition, Long> offsets = new HashMap<>();
    await(admin.listOffsets(asked).all())
        .forEach((partition, found) -> offsets.put(partition, found.offset()));
    return offsets;
  }

  /** One setting of a topic or a broker; empty if the broker does not tell. */
  public static Optional<String> config(
      Admin admin, ConfigResource.Type type, String name, String key) {
    ConfigResource resource = new ConfigResource(type, name);
    var config =
        requireNonNull(await(admin.describeConfigs(List.of(resource)).all()).get(resource));
    return Optional.ofNullable(config.get(key)).map(ConfigEntry::value);
  }
}
