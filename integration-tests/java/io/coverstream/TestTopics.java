package io.coverstream;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.cli.Main;
import io.coverstream.cli.TopicClient;
import io.coverstream.config.Settings;
import io.coverstream.config.SettingsText;
import io.coverstream.event.Output;
import io.coverstream.kafka.BrokerCheck;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.kafka.TopicScan;
import io.coverstream.kafka.TopicScan.Range;
import io.coverstream.testing.Await;
import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.TestBroker;
import io.coverstream.wire.EventDecoder;
import io.coverstream.wire.OutputDecoder;
import io.coverstream.wire.Topic;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/**
 * A fresh set of a job's topics, on the one real broker that the integration tests of a JVM share.
 */
public final class TestTopics {
  private static final AtomicInteger MADE = new AtomicInteger();

  private final Settings settings;
  private final TopicClient client;

  /** Creates the topics. The settings, as {@code key=value}, go over ones that suit a test. */
  public TestTopics(Path checkpoints, String... assignments) {
    this(onSharedBroker(checkpoints, assignments));
  }

  /** The topics that the settings name, on whichever broker they name. */
  public TestTopics(Settings settings) {
    this.settings = settings;
    // Closing a consumer waits for its last fetch, which the broker holds for 500 ms by default.
    client =
        new TopicClient(
            new KafkaAccess(settings.with(Map.of("kafka.consumer.fetch.max.wait.ms", "10"))));
    try (BrokerCheck check = new BrokerCheck(client.kafka())) {
      check.checkTopics(client.kafka().topics());
    }
  }

  private static Settings onSharedBroker(Path checkpoints, String... assignments) {
    List<String> all =
        new ArrayList<>(
            List.of(
                "bootstrap=" + bootstrap(),
                "topics.prefix=test" + MADE.incrementAndGet(),
                "topics.create=true",
                "topics.partitions=2",
                "checkpoints.dir=" + checkpoints,
                "replica.dir=" + checkpoints.resolve("unsent"),
                "checkpoints.interval=200ms"));
    all.addAll(List.of(assignments));
    return SettingsText.load(null, all);
  }

  /** The shared broker's address. It starts on first use and ends with the JVM. */
  public static String bootstrap() {
    return TestBroker.shared().bootstrap();
  }

  public Settings settings() {
    return settings;
  }

  /**
   * The command {@code run} with these settings, in a JVM with these options that logs as the
   * launcher does.
   */
  public ChildProcess.Command run(String... jvmOptions) {
    ChildProcess.Command run =
        ChildProcess.java(
            List.of(jvmOptions),
            "-Dlog4j2.configurationFile=classpath:io/coverstream/cli/log4j2.properties",
            Main.class.getName(),
            "run");
    settings.under("").forEach((key, value) -> run.with("--set", key + "=" + value));
    return run;
  }

  /** The settings of a job that reaches no checkpoint within a test, and so commits nothing. */
  public Settings withoutCheckpoints() {
    return settings.with(
        Map.of("checkpoints.interval", "5m", "flink.execution.checkpointing.min-pause", "5m"));
  }

  /** Sets the topic's {@code max.message.bytes}. */
  public void limitRows(Topic topic, int bytes) throws Exception {
    ConfigResource resource = new ConfigResource(ConfigResource.Type.TOPIC, name(topic));
    ConfigEntry entry = new ConfigEntry("max.message.bytes", Integer.toString(bytes));
    try (Admin admin = TestBroker.shared().admin()) {
      admin
          .incrementalAlterConfigs(
              Map.of(resource, List.of(new AlterConfigOp(entry, AlterConfigOp.OpType.SET))))
          .all()
          .get();
      Await.await("the new limit")
          .until(
              () ->
                  admin
                      .describeConfigs(List.of(resource))
                      .all()
                      .get()
                      .get(resource)
                      .get(entry.name())
                      .value()
                      .equals(entry.value()));
    }
  }

  public TopicClient client() {
    return client;
  }

  public String name(Topic topic) {
    return client.kafka().name(topic);
  }

  /** Writes the values to partition 0 as they are; null is a tombstone. */
  public void sendText(Topic topic, String... values) {
    try (var producer =
        new KafkaProducer<>(
            client.kafka().clients().sinkProperties(),
            new ByteArraySerializer(),
            new ByteArraySerializer())) {
      for (String value : values) {
        var unused =
            producer.send(
                new ProducerRecord<>(
                    name(topic), 0, null, value == null ? null : value.getBytes(UTF_8)));
      }
    }
  }

  /** The rows committed so far. */
  public <T extends Output> List<T> committed(Topic topic, Class<T> type) {
    List<T> rows = new ArrayList<>();
    client.read(topic, row -> rows.add(type.cast(row)));
    return rows;
  }

  /** The committed rows, once there are at least so many. */
  public <T extends Output> List<T> await(Topic topic, Class<T> type, int count) {
    KafkaAccess kafka = client.kafka();
    OutputDecoder decoder = new OutputDecoder(topic, kafka.format(topic), kafka.registry());
    List<T> rows = new ArrayList<>();
    Map<TopicPartition, Range> read = new HashMap<>();
    try (TopicScan scan = kafka.clients().scan()) {
      return Await.await(count + " rows on " + topic)
          .until(
              () -> {
                Map<TopicPartition, Range> fresh = scan.ranges(name(topic));
                read.forEach(
                    (partition, old) ->
                        fresh.computeIfPresent(
                            partition, (same, all) -> new Range(old.to(), all.to())));
                scan.records(fresh)
                    .forEach(each -> rows.add(type.cast(decoder.decode(each.value()))));
                read.putAll(fresh);
                return rows;
              },
              all -> all.size() >= count);
    }
  }

  public EventDecoder decoder(Topic topic) {
    KafkaAccess kafka = client().kafka();
    return new EventDecoder(
        topic, kafka.format(topic), kafka.settings().limits(), kafka.registry());
  }
}
