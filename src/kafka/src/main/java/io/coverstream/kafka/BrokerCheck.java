package io.coverstream.kafka;

import static io.coverstream.kafka.KafkaClients.await;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.coverstream.config.Durations;
import io.coverstream.config.Options;
import io.coverstream.config.Secrets;
import io.coverstream.config.SettingException;
import io.coverstream.wire.Format;
import io.coverstream.wire.Topic;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.ListTransactionsOptions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicListing;
import org.apache.kafka.clients.admin.TransactionListing;
import org.apache.kafka.clients.admin.TransactionState;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.config.TopicConfig;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.errors.TopicExistsException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.apache.kafka.common.errors.UnsupportedVersionException;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Asks the broker, before a job starts, what would otherwise show only as a hang or a loop of
 * restarts.
 */
public final class BrokerCheck implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(BrokerCheck.class);

  /** For how long a broker that is starting may refuse connections. */
  private static final Duration START_UP = Duration.ofSeconds(15);

  /** Stands in the consumer group until the job's first commit replaces it. */
  private static final OffsetAndMetadata CLAIM = new OffsetAndMetadata(0, "starting");

  private static final String MAX_TRANSACTION = "transaction.max.timeout.ms";

  /** A replica reads the newest segment uncompacted when it starts, so segments are small. */
  private static final Map<String, String> MODELS_CONFIG =
      Map.of(
          TopicConfig.CLEANUP_POLICY_CONFIG,
          TopicConfig.CLEANUP_POLICY_COMPACT,
          TopicConfig.SEGMENT_BYTES_CONFIG,
          Integer.toString(64 << 20),
          TopicConfig.SEGMENT_MS_CONFIG,
          Long.toString(Duration.ofHours(4).toMillis()));

  private final KafkaAccess kafka;
  private final KafkaFailures failures;
  private final Admin admin;
  private final Node broker;

  /** Connects, or throws a {@link StartException} that says why it could not. */
  public BrokerCheck(KafkaAccess kafka) {
    this.kafka = kafka;
    this.failures = new KafkaFailures(kafka);
    // Looks up every secret, so that a missing one is named before a client trips over it.
    String unused = Secrets.scrub("", kafka.settings());
    try {
      admin = kafka.clients().admin();
    } catch (KafkaException e) {
      throw failures.cannotCreateClient(e);
    }
    try {
      broker = firstAnswer().iterator().next();
    } catch (KafkaException e) {
      StartException failure = isRefused() ? failures.unreachable() : failures.explain(e);
      close();
      throw failure;
    }
  }

  /** A wrong address is told soon, whereas a broker that has taken the connection is waited for. */
  private Collection<Node> firstAnswer() {
    Future<Collection<Node>> nodes = admin.describeCluster().nodes();
    long deadline = System.nanoTime() + START_UP.toNanos();
    while (!nodes.isDone()) {
      if (System.nanoTime() > deadline && isRefused()) {
        throw new TimeoutException();
      }
      LockSupport.parkNanos(Duration.ofMillis(5).toNanos());
    }
    return await(nodes);
  }

  private boolean isRefused() {
    return count("connection-creation-total") == 0 && count("connection-close-total") > 0;
  }

  private double count(String metric) {
    return admin.metrics().values().stream()
        .filter(each -> each.metricName().name().equals(metric))
        .mapToDouble(each -> (Double) each.metricValue())
        .sum();
  }

  /**
   * Checks that the topics exist, creates them under {@code topics.create}, and counts the
   * partitions of each. An optional one may be missing. It also checks the schema registry.
   */
  public Map<Topic, Integer> checkTopics(List<Topic> topics) {
    return checkTopics(topics, true, LOG::warn);
  }

  /** As {@link #checkTopics(List)}, but it only tells of what that would create or register. */
  public Map<Topic, Integer> previewTopics(List<Topic> topics, Consumer<String> warnings) {
    return checkTopics(topics, false, warnings);
  }

  private Map<Topic, Integer> checkTopics(
      List<Topic> topics, boolean mayWrite, Consumer<String> warnings) {
    checkNamesAndFormats(topics);
    try {
      Set<String> existing = await(admin.listTopics().names());
      List<Topic> present = new ArrayList<>(topics);
      // Without a mapping, replicas write to the other topics.
      if (!kafka.isMapped() && !existing.contains(kafka.name(Topic.REPLICA_EVENTS))) {
        present.remove(Topic.REPLICA_EVENTS);
      }
      List<Topic> missing =
          present.stream().filter(topic -> !existing.contains(kafka.name(topic))).toList();
      if (kafka.settings().get(Options.CREATE_TOPICS) && mayWrite) {
        missing.forEach(this::create);
      } else if (kafka.settings().get(Options.CREATE_TOPICS)) {
        missing.forEach(
            topic -> warnings.accept("A start would create the topic " + kafka.name(topic) + "."));
        present.removeAll(missing);
      } else if (missing.stream().allMatch(kafka::isOptional)) {
        missing.forEach(
            topic ->
                LOG.info("There is no topic {}; it will be read once there is", kafka.name(topic)));
        present.removeAll(missing);
      } else {
        throw new StartException(
            "These topics do not exist at %s, or this user may not see them: %s. Create them, set topics.create=true, or correct topics.prefix."
                .formatted(
                    kafka.bootstrap(),
                    missing.stream()
                        .map(kafka::name)
                        .distinct()
                        .collect(Collectors.joining(", "))));
      }
      Map<Topic, Integer> partitions = new EnumMap<>(Topic.class);
      present.forEach(topic -> partitions.put(topic, partitions(kafka.name(topic))));
      RegistryCheck.run(kafka, topics, mayWrite).forEach(warnings);
      // This compiles the mappings.
      Object unused = kafka.inputDecoders();
      return partitions;
    } catch (KafkaException e) {
      throw failures.explain(e);
    }
  }

  private void checkNamesAndFormats(List<Topic> topics) {
    Map<String, Topic> byName = new HashMap<>();
    for (Topic topic : topics) {
      Topic other = byName.put(kafka.name(topic), topic);
      // The decoders say whether they can tell the records of a shared topic apart.
      if (other != null
          && (topic == Topic.REPLICA_EVENTS
              || !kafka.eventTopics().containsAll(List.of(topic, other)))) {
        throw new SettingException(
            "topics.%s: %s is also the %s topic; give each its own"
                .formatted(
                    KafkaAccess.settingsName(topic),
                    kafka.name(topic),
                    KafkaAccess.settingsName(other)));
      }
      if (kafka.format(topic) == Format.CONFLUENT
          && kafka.settings().get(Options.REGISTRY_URL).isEmpty()) {
        throw new SettingException("format: confluent needs a schema registry; set registry.url");
      }
    }
  }

  /**
   * Checks that the models topic exists and is compacted, or creates it under {@code
   * topics.create}.
   */
  public void checkModelsTopic() {
    checkModelsTopic(true, LOG::warn);
  }

  /** As {@link #checkModelsTopic()}, but it only tells of what that would create. */
  public void previewModelsTopic(Consumer<String> warnings) {
    checkModelsTopic(false, warnings);
  }

  private void checkModelsTopic(boolean mayWrite, Consumer<String> warnings) {
    String name = kafka.modelsTopic();
    if (kafka.topics().stream().map(kafka::name).anyMatch(name::equals)) {
      throw new SettingException(
          "topics.models: " + name + " is also another of the job's topics; give each its own");
    }
    try {
      if (await(admin.listTopics().names()).contains(name)) {
        requireCompacted(name, warnings);
      } else if (!kafka.settings().get(Options.CREATE_TOPICS)) {
        throw new StartException(
            "The topic %s does not exist at %s, or this user may not see it. Run the job with models=true, and create the topic with cleanup.policy=compact or set topics.create=true."
                .formatted(name, kafka.bootstrap()));
      } else if (mayWrite) {
        create(name, Optional.of(1), MODELS_CONFIG);
      } else {
        warnings.accept("A start would create the topic " + name + ".");
      }
    } catch (KafkaException e) {
      throw failures.explain(e);
    }
  }

  private void requireCompacted(String topic, Consumer<String> warnings) {
    Optional<String> policy = modelsConfig(TopicConfig.CLEANUP_POLICY_CONFIG);
    if (policy.isEmpty()) {
      warnings.accept("The cleanup.policy of " + topic + " cannot be read; it must be compact.");
    } else if (!policy.get().equals(TopicConfig.CLEANUP_POLICY_COMPACT)) {
      throw new StartException(
          "The topic %s has cleanup.policy=%s, so retention would delete the models of quiet groups; set it to compact."
              .formatted(topic, policy.get()));
    }
  }

  /**
   * For a job that had a sound models topic at its start. It makes the topic again if it has been
   * deleted, and compacted if the broker has made it again for a producer.
   */
  public void restoreModelsTopic() {
    String name = kafka.modelsTopic();
    try {
      if (!await(admin.listTopics().names()).contains(name)) {
        create(name, Optional.of(1), MODELS_CONFIG);
      }
      if (!isModelsTopicCompacted()) {
        var changes =
            MODELS_CONFIG.entrySet().stream()
                .map(each -> new ConfigEntry(each.getKey(), each.getValue()))
                .map(entry -> new AlterConfigOp(entry, AlterConfigOp.OpType.SET))
                .toList();
        var topic = new ConfigResource(ConfigResource.Type.TOPIC, name);
        await(admin.incrementalAlterConfigs(Map.of(topic, changes)).all());
      }
    } catch (AuthorizationException e) {
      throw new StartException(
          "The topic %s is gone or no longer compacted, and this user may not mend that. Give it cleanup.policy=compact, and the job will fill it again."
              .formatted(name));
    }
  }

  /** As far as this user may see. Throws Kafka's own exception if the topic is gone. */
  public boolean isModelsTopicCompacted() {
    return modelsConfig(TopicConfig.CLEANUP_POLICY_CONFIG)
        .map(TopicConfig.CLEANUP_POLICY_COMPACT::equals)
        .orElse(true);
  }

  /** The largest batch that the models topic takes, as far as this user may see. */
  public int modelsTopicLimit() {
    return modelsConfig(TopicConfig.MAX_MESSAGE_BYTES_CONFIG)
        .map(Integer::parseInt)
        .orElse(Integer.MAX_VALUE);
  }

  private Optional<String> modelsConfig(String key) {
    try {
      return KafkaClients.config(admin, ConfigResource.Type.TOPIC, kafka.modelsTopic(), key);
    } catch (AuthorizationException e) {
      return Optional.empty();
    }
  }

  private void create(Topic topic) {
    if (topic == Topic.TENANTS) {
      // A tenant's settings hold until the next, however old they are.
      create(kafka.name(topic), Optional.of(1), Map.of(TopicConfig.RETENTION_MS_CONFIG, "-1"));
    } else {
      create(kafka.name(topic), kafka.settings().get(Options.PARTITIONS), Map.of());
    }
  }

  private void create(String name, Optional<Integer> partitions, Map<String, String> config) {
    NewTopic wanted =
        new NewTopic(
                name, partitions, kafka.settings().get(Options.REPLICAS).map(Integer::shortValue))
            .configs(config);
    try {
      await(admin.createTopics(List.of(wanted)).all());
    } catch (TopicExistsException e) {
      LOG.info("Someone else has just created {}", name);
    }
    awaitLeaders(name);
  }

  /**
   * A broker lists a new partition before it leads it. If it refuses a producer's first batch and
   * takes the second, it refuses the first until that times out (KAFKA-15591). Only a leader gives
   * an offset, and the client asks until it does.
   */
  private void awaitLeaders(String topic) {
    var all =
        IntStream.range(0, partitions(topic)).mapToObj(n -> new TopicPartition(topic, n)).toList();
    KafkaClients.offsets(admin, all, OffsetSpec.latest());
  }

  /** A topic that was just created takes a moment to be known to every broker. */
  private int partitions(String topic) {
    long deadline = System.nanoTime() + KafkaClients.PATIENCE.toNanos();
    while (true) {
      try {
        return KafkaClients.partitionCount(admin, topic);
      } catch (UnknownTopicOrPartitionException e) {
        if (System.nanoTime() > deadline) {
          throw e;
        }
        LockSupport.parkNanos(Duration.ofMillis(50).toNanos());
      }
    }
  }

  /**
   * Refuses client properties that Kafka would, a broker too old for exactly-once, and a
   * transaction timeout that the broker or the checkpoints cannot keep to.
   */
  public void checkClients(Duration checkpointInterval) {
    Properties producer = kafka.clients().sinkProperties();
    Map<String, Object> parsed;
    try {
      Object unused = ConsumerConfig.configDef().parse(kafka.clients().sourceProperties());
      producer.put(ProducerConfig.KEY_SERIALIZER_CLASS_CONFIG, ByteArraySerializer.class);
      producer.put(ProducerConfig.VALUE_SERIALIZER_CLASS_CONFIG, ByteArraySerializer.class);
      parsed = ProducerConfig.configDef().parse(producer);
    } catch (ConfigException e) {
      throw new SettingException(
          "kafka.*: " + Secrets.scrub(String.valueOf(e.getMessage()), kafka.settings()));
    }
    // A prediction repeats its request's headers, and an outcome its groups, escaped.
    long largestRow = 4L * kafka.settings().limits().recordBytes();
    if (largestRow > (Integer) requireNonNull(parsed.get(ProducerConfig.MAX_REQUEST_SIZE_CONFIG))) {
      throw new SettingException(
          "limits.record-size: a row of the output may be four times as large; lower it, or raise kafka.producer.max.request.size and the output topics' max.message.bytes to "
              + largestRow);
    }
    // A sink would quote malformed credentials into the log and the web UI.
    try {
      kafka.clients().producer(Map.of()).close(Duration.ZERO);
    } catch (KafkaException e) {
      throw failures.cannotCreateClient(e);
    }
    if (!kafka.usesTransactions()) {
      return;
    }
    long timeout = (Integer) requireNonNull(parsed.get(ProducerConfig.TRANSACTION_TIMEOUT_CONFIG));
    String asked = "transaction.timeout: " + Durations.format(Duration.ofMillis(timeout));
    if (timeout < 2 * checkpointInterval.toMillis()) {
      throw new SettingException(
          asked
              + " is under twice the checkpoint interval, "
              + Durations.format(checkpointInterval)
              + ", so output would be lost; raise it, or shorten checkpoints.interval");
    }
    checkTransactionsCanBeListed();
    long most = maxTransactionTimeout();
    if (timeout > most) {
      throw new StartException(
          "%s is above the broker's %s, %s; lower the one, or raise the other."
              .formatted(asked, MAX_TRANSACTION, Durations.format(Duration.ofMillis(most))));
    }
  }

  /** With pooled transaction names, each sink starts by listing those that were left open. */
  private void checkTransactionsCanBeListed() {
    try {
      var unused = openTransactions();
    } catch (UnsupportedVersionException e) {
      throw new StartException(
          "Kafka at %s cannot list transactions, which exactly-once output needs. Use Kafka 3.0 or later, or set delivery=at-least-once and leave no delivery.* at exactly-once."
              .formatted(kafka.bootstrap()));
    } catch (KafkaException e) {
      LOG.warn("Not every broker listed its transactions, so Kafka's version is not checked");
    }
  }

  private List<String> openTransactions() {
    var open = new ListTransactionsOptions().filterStates(List.of(TransactionState.ONGOING));
    return await(admin.listTransactions(open).all()).stream()
        .map(TransactionListing::transactionalId)
        .toList();
  }

  /** The topics to which a job of this name is writing predictions in a transaction just now. */
  public Set<String> topicsBeingAnswered() {
    String prefix = kafka.transactionalIdPrefix(Topic.PREDICTIONS);
    try {
      List<String> ids = openTransactions().stream().filter(id -> id.startsWith(prefix)).toList();
      return await(admin.describeTransactions(ids).all()).values().stream()
          .flatMap(transaction -> transaction.topicPartitions().stream())
          .map(TopicPartition::topic)
          .collect(Collectors.toSet());
    } catch (KafkaException notListed) {
      // If this job needs transactions, checkClients says what is wrong.
      return Set.of();
    }
  }

  private long maxTransactionTimeout() {
    try {
      return KafkaClients.config(
              admin, ConfigResource.Type.BROKER, broker.idString(), MAX_TRANSACTION)
          .map(Long::parseLong)
          .orElse(Long.MAX_VALUE);
    } catch (KafkaException e) {
      LOG.warn(
          "The broker's {} cannot be read, so transaction.timeout is not checked against it",
          MAX_TRANSACTION);
      return Long.MAX_VALUE;
    }
  }

  /** Whether any prediction was ever committed, as far as this user may see. */
  public boolean hasAnswered() {
    try (TopicScan scan = kafka.clients().scanOutput(IsolationLevel.READ_COMMITTED)) {
      var ranges = scan.ranges(kafka.name(Topic.PREDICTIONS));
      // What retention has deleted may have been committed.
      return ranges.values().stream().anyMatch(range -> range.from() > 0)
          || scan.records(ranges).iterator().hasNext();
    } catch (AuthorizationException e) {
      return true;
    } catch (KafkaException e) {
      throw failures.explain(e);
    }
  }

  /**
   * Whether a job of this name has committed offsets. That lags its checkpoints by some seconds.
   */
  public boolean hasOffsets() {
    Map<TopicPartition, OffsetAndMetadata> read = new HashMap<>(offsetsOfGroup());
    read.values().removeIf(CLAIM::equals);
    Set<String> topics = topicsOf(read);
    return kafka.eventTopics().stream()
        .anyMatch(topic -> topic != Topic.SCORES && topics.contains(kafka.name(topic)));
  }

  /** The topics in which the job's consumer group has offsets. */
  public Set<String> topicsOfGroup() {
    return topicsOf(offsetsOfGroup());
  }

  private static Set<String> topicsOf(Map<TopicPartition, ?> offsets) {
    return offsets.keySet().stream().map(TopicPartition::topic).collect(Collectors.toSet());
  }

  /** How far the job had read at a recent checkpoint. */
  public Map<TopicPartition, OffsetAndMetadata> offsetsOfGroup() {
    return ask(admin.listConsumerGroupOffsets(kafka.group()).partitionsToOffsetAndMetadata());
  }

  /** Shows in the consumer group which topics the job reads, before it has offsets to commit. */
  public void claimTopics() {
    Set<String> shown = topicsOfGroup();
    Map<TopicPartition, OffsetAndMetadata> claims = new HashMap<>();
    kafka.eventTopics().stream()
        .filter(topic -> !kafka.isOptional(topic))
        .map(kafka::name)
        .filter(name -> !shown.contains(name))
        .forEach(name -> claims.put(new TopicPartition(name, 0), CLAIM));
    try {
      if (!claims.isEmpty()) {
        await(admin.alterConsumerGroupOffsets(kafka.group(), claims).all());
      }
    } catch (KafkaException e) {
      LOG.warn(
          "The consumer group {} takes no offsets ({}), so a second pipeline of this name may not be refused",
          kafka.group(),
          e.getClass().getSimpleName());
    }
  }

  /** The id of each topic that this user may see, by its name. An old broker's are empty. */
  public Map<String, String> topicIds() {
    return ask(admin.listTopics().listings()).stream()
        .collect(
            Collectors.toMap(
                TopicListing::name,
                topic -> topic.topicId().equals(Uuid.ZERO_UUID) ? "" : topic.topicId().toString()));
  }

  public String clusterId() {
    return requireNonNullElse(ask(admin.describeCluster().clusterId()), "");
  }

  private <T> T ask(Future<T> answer) {
    try {
      return await(answer);
    } catch (KafkaException e) {
      throw failures.explain(e);
    }
  }

  @Override
  public void close() {
    admin.close(Duration.ZERO);
  }
}
