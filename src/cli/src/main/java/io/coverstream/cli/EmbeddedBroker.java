package io.coverstream.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.OutputStream;
import java.io.PrintStream;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Properties;
import kafka.server.KafkaConfig;
import kafka.server.KafkaRaftServer;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.utils.Time;
import org.apache.kafka.metadata.storage.Formatter;

/** Apache Kafka's own server, as one KRaft node inside this process, on loopback. */
public final class EmbeddedBroker implements AutoCloseable {
  private static final String LOOPBACK = "127.0.0.1";

  private final KafkaRaftServer server;
  private final int port;

  private EmbeddedBroker(KafkaRaftServer server, int port) {
    this.server = server;
    this.port = port;
  }

  /**
   * Starts a broker, on the data in the folder if there is any.
   *
   * @param overrides broker properties. The clients' listener is named {@code CLIENT}; the node
   *     talks to itself on others.
   */
  public static EmbeddedBroker start(Path folder, int port, Map<String, String> overrides)
      throws Exception {
    String controller = LOOPBACK + ":" + FreePorts.otherThan(port);
    String listeners =
        "CLIENT://"
            + LOOPBACK
            + ":"
            + port
            + ",INTERNAL://"
            + LOOPBACK
            + ":"
            + FreePorts.otherThan(port);
    Path data = folder.resolve("data").toAbsolutePath();
    Properties properties = new Properties();
    properties.load(
        new StringReader(
            """
        process.roles=broker,controller
        node.id=1
        controller.listener.names=CONTROLLER
        inter.broker.listener.name=INTERNAL
        listener.security.protocol.map=CLIENT:PLAINTEXT,INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT
        auto.create.topics.enable=false
        offsets.topic.replication.factor=1
        offsets.topic.num.partitions=1
        transaction.state.log.replication.factor=1
        transaction.state.log.min.isr=1
        transaction.state.log.num.partitions=1
        share.coordinator.state.topic.replication.factor=1
        share.coordinator.state.topic.min.isr=1
        group.initial.rebalance.delay.ms=0
        log.cleaner.enable=false
        log.retention.ms=-1
        num.network.threads=2
        num.io.threads=4
        """));
    properties.setProperty("listeners", listeners + ",CONTROLLER://" + controller);
    properties.setProperty("advertised.listeners", listeners);
    properties.setProperty("controller.quorum.voters", "1@" + controller);
    properties.setProperty("log.dirs", data.toString());
    properties.putAll(overrides);
    if (!Files.exists(data.resolve("meta.properties"))) {
      new Formatter()
          .setPrintStream(new PrintStream(OutputStream.nullOutputStream(), false, UTF_8))
          .setNodeId(1)
          .setClusterId(Uuid.randomUuid().toString())
          .setControllerListenerName("CONTROLLER")
          .setMetadataLogDirectory(data.toString())
          .addDirectory(data.toString())
          .run();
    }
    KafkaRaftServer server =
        new KafkaRaftServer(KafkaConfig.fromProps(properties, false), Time.SYSTEM);
    server.startup();
    return new EmbeddedBroker(server, port);
  }

  public String bootstrap() {
    return LOOPBACK + ":" + port;
  }

  @Override
  public void close() {
    server.shutdown();
    server.awaitShutdown();
  }
}
