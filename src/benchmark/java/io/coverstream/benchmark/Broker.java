package io.coverstream.benchmark;

import io.coverstream.cli.EmbeddedBroker;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** One Kafka broker in a process of its own. Every topic has one partition. */
final class Broker implements AutoCloseable {
  /** Marks the topics that outlive a scenario. */
  static final String PRELOADED = "preloaded.";

  /** Output is dropped as it grows, so that it does not push the input out of the page cache. */
  private static final Map<String, String> OUTPUT =
      Map.of("segment.bytes", "134217728", "retention.bytes", "268435456");

  private final Child process;
  private final String bootstrap;
  private final Admin admin;

  Broker(Path folder) throws Exception {
    process =
        new Child(
            Broker.class,
            List.of("-XX:+AlwaysPreTouch", "-Xms1g", "-Xmx1g", "-XX:+UseG1GC"),
            List.of(folder.resolve("broker").toString()),
            folder.resolve("broker.log"));
    bootstrap = process.ask("bootstrap");
    admin = Admin.create(Map.of("bootstrap.servers", bootstrap));
  }

  public static void main(String[] args) throws Exception {
    Map<String, String> prompt =
        Map.of(
            "log.retention.check.interval.ms", "2000",
            "log.initial.task.delay.ms", "2000",
            "log.segment.delete.delay.ms", "1000");
    try (var broker = EmbeddedBroker.start(Path.of(args[0]), EmbeddedBroker.freePort(), prompt)) {
      Child.serve(command -> broker.bootstrap());
    }
    System.exit(0);
  }

  String bootstrap() {
    return bootstrap;
  }

  long cpuNanos() {
    return process.cpuNanos();
  }

  /** Creates the input topics of that prefix, unless they are there. */
  void createInputs(String prefix) throws Exception {
    create(List.of(prefix + ".groups", prefix + ".scores"), Map.of());
  }

  void createOutputs(String prefix) throws Exception {
    create(
        Stream.of(".predictions", ".diagnostics", ".rejects", ".outcomes", ".tenants")
            .map(prefix::concat)
            .toList(),
        OUTPUT);
  }

  private void create(List<String> names, Map<String, String> config) throws Exception {
    Set<String> existing = admin.listTopics().names().get();
    List<NewTopic> missing =
        names.stream()
            .filter(name -> !existing.contains(name))
            .map(name -> new NewTopic(name, 1, (short) 1).configs(config))
            .toList();
    admin.createTopics(missing).all().get();
    while (!admin.listTopics().names().get().containsAll(names)) {
      Thread.sleep(50);
    }
  }

  void deleteTopics(Predicate<String> chosen) throws Exception {
    admin
        .deleteTopics(admin.listTopics().names().get().stream().filter(chosen).toList())
        .all()
        .get();
  }

  long endOffset(String topic) throws Exception {
    TopicPartition partition = new TopicPartition(topic, 0);
    return admin
        .listOffsets(Map.of(partition, OffsetSpec.latest()))
        .partitionResult(partition)
        .get()
        .offset();
  }

  KafkaProducer<byte[], byte[]> producer(int batchBytes, int lingerMillis) {
    return new KafkaProducer<>(
        Map.of("bootstrap.servers", bootstrap, "batch.size", batchBytes, "linger.ms", lingerMillis),
        new ByteArraySerializer(),
        new ByteArraySerializer());
  }

  /** A consumer at the start of the topic. */
  KafkaConsumer<byte[], byte[]> consumer(String topic) {
    var consumer =
        new KafkaConsumer<>(
            Map.of("bootstrap.servers", bootstrap, "auto.offset.reset", "earliest"),
            new ByteArrayDeserializer(),
            new ByteArrayDeserializer());
    consumer.assign(List.of(new TopicPartition(topic, 0)));
    return consumer;
  }

  @Override
  public void close() throws IOException, InterruptedException {
    try (process) {
      admin.close();
    }
  }
}
