package io.coverstream.testing;

import static io.coverstream.testing.Await.await;

import io.coverstream.cli.EmbeddedBroker;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.security.plain.PlainLoginModule;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/**
 * A real Kafka broker on loopback. Most tests use the {@link #shared} one. A test that needs other
 * properties or existing data, or that kills its broker, starts its own:
 *
 * <pre>{@code
 * try (TestBroker broker = TestBroker.in(folder).with("log.cleaner.enable", true).start()) { ... }
 * }</pre>
 */
public final class TestBroker implements AutoCloseable {
  /** The password of a broker that was set up with {@link Builder#withPassword}. */
  public static final String PASSWORD = "tern-4f9c1e7a52";

  private static final String READY = "The broker is ready";
  private static TestBroker shared;

  private final Path folder;
  private final int port = Ports.free();
  private final Map<String, String> properties;
  private final Map<String, Object> client;

  /** Set if the broker runs in this JVM. */
  private EmbeddedBroker embedded;

  /** Set if it runs in a process of its own. */
  private ChildProcess.Command command;

  private ChildProcess process;

  /** How a broker differs from that of the demo. */
  public static final class Builder {
    private final Path folder;
    private final Map<String, String> properties = new HashMap<>();
    private final Map<String, Object> client = new HashMap<>();

    private Builder(Path folder) {
      this.folder = folder;
    }

    /** Sets a broker property. The clients' listener is named {@code CLIENT}. */
    public Builder with(String property, Object value) {
      properties.put(property, value.toString());
      return this;
    }

    /** Sets a property of the clients that {@link TestBroker} makes. */
    public Builder withClient(String property, Object value) {
      client.put(property, value.toString());
      return this;
    }

    /** Asks clients for SASL/PLAIN, with the user {@code job} and {@link TestBroker#PASSWORD}. */
    public Builder withPassword() {
      return withSasl("SASL_PLAINTEXT", "user_job=\"" + PASSWORD + "\"", login(PASSWORD));
    }

    /**
     * Asks clients for SASL/PLAIN.
     *
     * @param users JAAS options of the form {@code user_name="password"}
     * @param login the {@code sasl.jaas.config} of the clients that {@link TestBroker} makes
     */
    public Builder withSasl(String protocol, String users, String login) {
      return with(
              "listener.security.protocol.map",
              "CLIENT:" + protocol + ",INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT")
          .with("sasl.enabled.mechanisms", "PLAIN")
          .with("listener.name.client.plain.sasl.jaas.config", jaas(users))
          .withClient("security.protocol", protocol)
          .withClient("sasl.mechanism", "PLAIN")
          .withClient("sasl.jaas.config", login);
    }

    /** Fills the folder from a zip file of another broker's folder. */
    public Builder withDataFrom(Path zip) throws IOException {
      try (FileSystem files = FileSystems.newFileSystem(zip)) {
        PathUtils.copyDirectory(files.getPath("/"), Files.createDirectories(folder));
      }
      return this;
    }

    /** Starts it in this JVM, which is the quicker way, and returns once it serves. */
    public TestBroker start() throws Exception {
      TestBroker broker = new TestBroker(this);
      broker.start();
      return broker;
    }

    /**
     * Starts it in a process that can be killed or frozen. This does not wait: see {@link
     * TestBroker#awaitReady}.
     */
    public TestBroker startProcess(List<String> jvmOptions) throws Exception {
      TestBroker broker = new TestBroker(this);
      broker.command =
          ChildProcess.jdk("java", jvmOptions, "-cp", ChildProcess.classPath())
              .with(TestBroker.class.getName(), folder, broker.port);
      properties.forEach((key, value) -> broker.command.with(key + "=" + value));
      broker.start();
      return broker;
    }
  }

  private TestBroker(Builder builder) {
    folder = builder.folder;
    properties = Map.copyOf(builder.properties);
    client = new HashMap<>(builder.client);
    client.put("bootstrap.servers", bootstrap());
  }

  /** A broker that keeps its data in this folder, and goes on from any that is there. */
  public static Builder in(Path folder) {
    return new Builder(folder);
  }

  /** The broker that the tests of a JVM share. It starts on first use, and no test closes it. */
  public static synchronized TestBroker shared() {
    if (shared == null) {
      try {
        shared = in(Files.createTempDirectory("coverstream-broker")).start();
      } catch (Exception e) {
        throw new IllegalStateException("The shared broker did not start", e);
      }
      Runtime.getRuntime().addShutdownHook(new Thread(shared::closeAndDelete));
    }
    return shared;
  }

  /** The broker's own process: a folder, a port and properties. It ends when its input does. */
  public static void main(String[] args) throws Exception {
    Map<String, String> properties =
        Stream.of(args)
            .skip(2)
            .map(assignment -> assignment.split("=", 2))
            .collect(Collectors.toMap(pair -> pair[0], pair -> pair[1]));
    try (var _broker =
        EmbeddedBroker.start(Path.of(args[0]), Integer.parseInt(args[1]), properties)) {
      System.out.println(READY);
      System.in.transferTo(OutputStream.nullOutputStream());
    }
    System.exit(0);
  }

  /** The {@code sasl.jaas.config} of the user {@code job}. */
  public static String login(String password) {
    return jaas("username=\"job\" password=\"" + password + "\"");
  }

  /** JAAS text for SASL/PLAIN. */
  public static String jaas(String options) {
    return PlainLoginModule.class.getName() + " required " + options + ";";
  }

  private void start() throws Exception {
    if (command == null) {
      embedded = EmbeddedBroker.start(folder, port, properties);
    } else {
      process = command.start(Files.createDirectories(folder), "broker");
    }
  }

  /** Waits until a process that has just been started serves. */
  public void awaitReady() throws IOException, InterruptedException {
    process.awaitLine(READY);
  }

  /** Closes it, and starts it again on the same data and port. */
  public void restart() throws Exception {
    close();
    start();
  }

  /** The process of a broker that has its own. */
  public ChildProcess process() {
    return process;
  }

  public String bootstrap() {
    return "127.0.0.1:" + port;
  }

  public Admin admin() {
    return Admin.create(client);
  }

  /**
   * Creates the topics, and waits until the broker leads every partition. A batch that is sent
   * sooner can be stuck for good (KAFKA-15591).
   */
  public void createTopics(Collection<NewTopic> topics)
      throws ExecutionException, InterruptedException {
    List<String> names = topics.stream().map(NewTopic::name).toList();
    try (Admin admin = admin()) {
      admin.createTopics(topics).all().get();
      await("the topics " + names).until(() -> admin.listTopics().names().get().containsAll(names));
      Map<TopicPartition, OffsetSpec> ends = new HashMap<>();
      for (TopicDescription topic : admin.describeTopics(names).allTopicNames().get().values()) {
        topic
            .partitions()
            .forEach(
                each ->
                    ends.put(
                        new TopicPartition(topic.name(), each.partition()), OffsetSpec.latest()));
      }
      admin.listOffsets(ends).all().get();
    }
  }

  /** Kafka's own producer, with none of the job's settings. */
  public KafkaProducer<byte[], byte[]> producer(Map<String, ?> overrides) {
    return new KafkaProducer<>(
        client(overrides), new ByteArraySerializer(), new ByteArraySerializer());
  }

  /** Kafka's own consumer, at the start of every partition of the topic. */
  public KafkaConsumer<byte[], byte[]> consumer(String topic, Map<String, ?> overrides) {
    var consumer =
        new KafkaConsumer<>(
            client(overrides), new ByteArrayDeserializer(), new ByteArrayDeserializer());
    consumer.assign(
        consumer.partitionsFor(topic).stream()
            .map(info -> new TopicPartition(topic, info.partition()))
            .toList());
    consumer.seekToBeginning(consumer.assignment());
    return consumer;
  }

  private Map<String, Object> client(Map<String, ?> overrides) {
    Map<String, Object> all = new HashMap<>(client);
    all.putAll(overrides);
    return all;
  }

  /** Shuts down a broker in this JVM, and kills one that has its own process. */
  @Override
  public void close() {
    if (command == null) {
      embedded.close();
    } else {
      process.close();
    }
  }

  private void closeAndDelete() {
    close();
    try {
      PathUtils.deleteDirectory(folder);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
