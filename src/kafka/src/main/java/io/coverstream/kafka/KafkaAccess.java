package io.coverstream.kafka;

import io.coverstream.config.Options;
import io.coverstream.config.Parsers;
import io.coverstream.config.Secrets;
import io.coverstream.config.Setting;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import io.coverstream.event.field.Reply;
import io.coverstream.mapping.record.InputDecoder;
import io.coverstream.wire.Encoder;
import io.coverstream.wire.Format;
import io.coverstream.wire.RawRecord;
import io.coverstream.wire.Topic;
import io.coverstream.wire.registry.RegistryAccess;
import io.coverstream.wire.registry.SchemaRegistry;
import io.coverstream.wire.registry.TrustStore;
import java.io.Serializable;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import org.apache.kafka.clients.CommonClientConfigs;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.jspecify.annotations.Nullable;

/** What the settings say about reaching Kafka and the registry, and about each topic. */
public record KafkaAccess(Settings settings) implements Serializable {
  /** What a created models topic takes in one record. Hosted Kafka often allows no more. */
  static final String MODEL_RECORD_BYTES = "8388608";

  private static final String CONSUMER = "consumer.";
  private static final String PRODUCER = "producer.";

  /** This also runs where Flink deserializes the job, before the connector makes a client there. */
  public KafkaAccess {
    SaslProvider.installFor(settings.under(Settings.KAFKA).values());
  }

  public String bootstrap() {
    return settings
        .get(Options.BOOTSTRAP)
        .or(
            () ->
                Optional.ofNullable(
                    settings
                        .under(Settings.KAFKA)
                        .get(CommonClientConfigs.BOOTSTRAP_SERVERS_CONFIG)))
        .orElseThrow(
            () -> new SettingException("bootstrap: it is not set; pass --bootstrap HOST:PORT"));
  }

  /** A topic's word in the keys of settings. */
  public static String settingsName(Topic topic) {
    return Parsers.spelling(topic);
  }

  public String name(Topic topic) {
    return settings.topicName(settingsName(topic));
  }

  /** The models topic has no schema and no choice of format, and so is no {@link Topic}. */
  public String modelsTopic() {
    return settings.topicName("models");
  }

  public Format format(Topic topic) {
    return Format.valueOf(settings.format(settingsName(topic)).name());
  }

  /** The topics that the job reads or writes. */
  public List<Topic> topics() {
    return Arrays.stream(Topic.values())
        .filter(topic -> topic != Topic.OUTCOMES || settings.get(Options.OUTCOMES))
        .filter(topic -> topic != Topic.JOINED || settings.get(Options.JOINED_TOPIC).isPresent())
        .toList();
  }

  /**
   * Whether the job runs without this topic. One that has joined records needs no others, unless it
   * names them.
   */
  public boolean isOptional(Topic topic) {
    return switch (topic) {
      case TENANTS -> true;
      case GROUPS, SCORES ->
          settings.get(Options.JOINED_TOPIC).isPresent()
              && !settings.namesTopic(settingsName(topic));
      default -> false;
    };
  }

  /** The names of the topics that the job runs without. */
  public Set<String> optionalTopics() {
    return topics().stream().filter(this::isOptional).map(this::name).collect(Collectors.toSet());
  }

  /** The topics of requests, labels and joined records that the job reads. */
  public List<Topic> eventTopics() {
    return topics().stream().filter(topic -> topic.isInput() && topic != Topic.TENANTS).toList();
  }

  /** The names of those that it needs, for a message. */
  public String eventTopicNames() {
    return eventTopics().stream()
        .filter(topic -> !isOptional(topic))
        .map(this::name)
        .distinct()
        .collect(Collectors.joining(" and "));
  }

  /** A decoder for each topic that the job reads, by its name. */
  public Map<String, InputDecoder> inputDecoders() {
    Map<String, List<Topic>> roles =
        topics().stream()
            .filter(Topic::isInput)
            .collect(Collectors.groupingBy(this::name, LinkedHashMap::new, Collectors.toList()));
    Map<String, InputDecoder> decoders = new LinkedHashMap<>();
    roles.forEach(
        (name, held) ->
            decoders.put(name, new InputDecoder(settings, held, format(held.get(0)), registry())));
    return decoders;
  }

  /** Whether any output is written exactly once. */
  public boolean usesTransactions() {
    return topics().stream()
        .anyMatch(
            topic ->
                !topic.isInput()
                    && settings.delivery(settingsName(topic)) == Options.Delivery.EXACTLY_ONCE);
  }

  /**
   * The consumer group, in which the job shows its offsets. It restores them from its state alone.
   */
  public String group() {
    return consumer().getProperty(ConsumerConfig.GROUP_ID_CONFIG);
  }

  /** A client of the registry, if there is one. Its secrets are looked up now. */
  public @Nullable SchemaRegistry registry() {
    RegistryAccess access = registryAccess();
    return access == null ? null : new SchemaRegistry(access);
  }

  @Nullable RegistryAccess registryAccess() {
    String urls = secret(Options.REGISTRY_URL);
    if (urls == null) {
      return null;
    }
    Map<String, String> headers = new HashMap<>(settings.get(Options.REGISTRY_HEADERS));
    headers.replaceAll((name, value) -> Secrets.resolve(value));
    String trustStore = secret(Options.REGISTRY_TRUSTSTORE);
    return new RegistryAccess(
        urls,
        secret(Options.REGISTRY_USER),
        secret(Options.REGISTRY_PASSWORD),
        secret(Options.REGISTRY_TOKEN),
        headers,
        trustStore == null
            ? null
            : TrustStore.load(Path.of(trustStore), secret(Options.REGISTRY_TRUSTSTORE_PASSWORD)),
        settings.get(Options.REGISTRY_REGISTER));
  }

  private @Nullable String secret(Setting<Optional<String>> setting) {
    return settings.get(setting).map(Secrets::resolve).orElse(null);
  }

  public Encoder encoder(Topic topic) {
    return new Encoder(topic, format(topic), name(topic), registry());
  }

  /** A Kafka record as the decoders take it. */
  public static RawRecord raw(ConsumerRecord<byte[], byte[]> record) {
    List<Reply.Header> headers = new ArrayList<>(0);
    for (Header header : record.headers()) {
      headers.add(new Reply.Header(header.key(), header.value()));
    }
    return new RawRecord(
        record.topic(),
        record.partition(),
        record.offset(),
        record.timestamp(),
        headers,
        record.key(),
        record.value());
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
   * A consumer's properties: committed records alone, and no offsets committed behind the job's
   * back.
   */
  public Properties consumer() {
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

  /** The properties of a consumer that reads by assignment and has no part in the job's group. */
  public Properties consumerWithoutGroup() {
    Properties properties = consumer();
    properties.remove(ConsumerConfig.GROUP_ID_CONFIG);
    properties.putIfAbsent(ConsumerConfig.AUTO_OFFSET_RESET_CONFIG, "earliest");
    properties.setProperty(ConsumerConfig.ENABLE_AUTO_COMMIT_CONFIG, "false");
    return properties;
  }

  /**
   * As {@link #consumerWithoutGroup}, for the job's own output: committed records, whatever is set.
   */
  public Properties committedConsumer() {
    Properties properties = consumerWithoutGroup();
    properties.setProperty(ConsumerConfig.ISOLATION_LEVEL_CONFIG, "read_committed");
    properties.setProperty(ConsumerConfig.AUTO_OFFSET_RESET_CONFIG, "earliest");
    properties.setProperty(ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG, "50");
    return properties;
  }

  /** Waits for an admin client's answer, and throws Kafka's own exception if there is none. */
  public static <T> T await(KafkaFuture<T> future) {
    try {
      return future.get();
    } catch (ExecutionException e) {
      throw e.getCause() instanceof KafkaException cause ? cause : new KafkaException(e.getCause());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new KafkaException(e);
    }
  }

  public Properties producer() {
    return properties(
        PRODUCER,
        Map.of(
            ProducerConfig.BATCH_SIZE_CONFIG,
            "131072",
            ProducerConfig.TRANSACTION_TIMEOUT_CONFIG,
            Long.toString(settings.get(Options.TRANSACTION_TIMEOUT))));
  }

  /**
   * The properties of a producer of bytes that has no part in the job's transactions, with other
   * defaults.
   */
  public Properties plainProducer(Map<String, String> defaults) {
    Properties properties = properties(PRODUCER, defaults);
    properties.remove(ProducerConfig.TRANSACTIONAL_ID_CONFIG);
    properties.put(ProducerConfig.KEY_SERIALIZER_CLASS_CONFIG, ByteArraySerializer.class);
    properties.put(ProducerConfig.VALUE_SERIALIZER_CLASS_CONFIG, ByteArraySerializer.class);
    return properties;
  }

  /** Replicas rely on the order of a tenant's records, which a retry must not change. */
  public Properties modelsProducer() {
    Properties properties =
        plainProducer(
            Map.of(
                ProducerConfig.MAX_REQUEST_SIZE_CONFIG,
                MODEL_RECORD_BYTES,
                ProducerConfig.BATCH_SIZE_CONFIG,
                "131072"));
    properties.setProperty(ProducerConfig.MAX_IN_FLIGHT_REQUESTS_PER_CONNECTION, "1");
    return properties;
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
    properties.setProperty(CommonClientConfigs.BOOTSTRAP_SERVERS_CONFIG, bootstrap());
    SecretProvider.register(properties);
    return properties;
  }
}
