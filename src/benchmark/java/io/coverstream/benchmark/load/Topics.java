package io.coverstream.benchmark.load;

import io.coverstream.testing.Await;
import io.coverstream.testing.TestBroker;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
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

/** The benchmark's topics, on a broker in a process of its own. Each has one partition. */
public final class Topics implements AutoCloseable {
  /** Marks the topics that outlive a scenario. */
  public static final String PRELOADED = "preloaded.";

  /** Output is dropped as it grows, so that it does not push the input out of the page cache. */
  private static final Map<String, String> OUTPUT =
      Map.of("segment.bytes", "134217728", "retention.bytes", "268435456");

  private final TestBroker broker;
  private final Admin admin;

  public Topics(Path folder, List<String> jvmOptions) throws Exception {
    List<String> jvm = new ArrayList<>(jvmOptions);
    Collections.addAll(jvm, "-XX:+AlwaysPreTouch", "-Xms512m", "-Xmx512m", "-XX:+UseG1GC");
    broker =
        TestBroker.in(folder.resolve("broker"))
            .with("log.retention.check.interval.ms", 2000)
            .with("log.initial.task.delay.ms", 2000)
            .with("log.segment.delete.delay.ms", 1000)
            .startProcess(jvm);
    broker.awaitReady();
    admin = broker.admin();
  }

  public String bootstrap() {
    return broker.bootstrap();
  }

  public long brokerCpuNanos() {
    return broker.process().cpuNanos();
  }

  /** Creates the input topics of that prefix, unless they are there. */
  public void createInputs(String prefix) throws Exception {
    create(List.of(prefix + ".groups", prefix + ".scores", prefix + ".unused"), Map.of());
  }

  public void createOutputs(String prefix) throws Exception {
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
    broker.createTopics(missing);
  }

  public void createModels(String prefix) throws Exception {
    create(List.of(prefix + ".models"), Map.of("cleanup.policy", "compact"));
  }

  /** Returns once the broker no longer lists them. */
  public void deleteTopics(Predicate<String> chosen) throws Exception {
    admin
        .deleteTopics(admin.listTopics().names().get().stream().filter(chosen).toList())
        .all()
        .get();
    Await.await("the topics to go")
        .until(() -> admin.listTopics().names().get().stream().noneMatch(chosen));
  }

  public long endOffset(String topic) throws Exception {
    TopicPartition partition = new TopicPartition(topic, 0);
    return admin
        .listOffsets(Map.of(partition, OffsetSpec.latest()))
        .partitionResult(partition)
        .get()
        .offset();
  }

  KafkaProducer<byte[], byte[]> producer(int batchBytes, int lingerMillis) {
    return broker.producer(Map.of("batch.size", batchBytes, "linger.ms", lingerMillis));
  }

  /** A consumer at the start of the topic. */
  public KafkaConsumer<byte[], byte[]> consumer(String topic) {
    return broker.consumer(topic, Map.of());
  }

  @Override
  public void close() {
    admin.close();
    // A clean shutdown spares the next run a recovery of the topics that are kept.
    broker.process().finish();
  }
}
