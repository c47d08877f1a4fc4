package io.coverstream.cluster;

import io.coverstream.cli.EmbeddedBroker;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;

/** A Kafka broker in a process of its own. It asks for a password, so a job has one to leak. */
final class Broker implements AutoCloseable {
  static final String PASSWORD = "tern-4f9c1e7a52";
  private static final String MODULE = "org.apache.kafka.common.security.plain.PlainLoginModule";

  private final Path folder;
  private final int port = Ports.free();
  private int starts;
  private Child process;

  Broker(Path folder) {
    this.folder = folder;
  }

  public static void main(String[] args) throws Exception {
    EmbeddedBroker.start(
        Path.of(args[0]),
        Integer.parseInt(args[1]),
        Map.of(
            "listener.security.protocol.map",
            "CLIENT:SASL_PLAINTEXT,INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT",
            "sasl.enabled.mechanisms",
            "PLAIN",
            "listener.name.client.plain.sasl.jaas.config",
            MODULE + " required user_job=\"" + PASSWORD + "\";",
            // After a kill, the new process may not register until the old one's session has run
            // out.
            "broker.session.timeout.ms",
            "3000",
            "broker.heartbeat.interval.ms",
            "300"));
    new CountDownLatch(1).await();
  }

  /** A client's {@code sasl.jaas.config}. */
  static String login(String password) {
    return MODULE + " required username=\"job\" password=\"" + password + "\";";
  }

  /** Starts it on the data that it had, and does not wait. */
  void start() {
    List<String> command = Child.java();
    command.addAll(
        List.of(
            "-Xmx512m",
            "-cp",
            classPath(),
            Broker.class.getName(),
            folder.resolve("broker").toString(),
            Integer.toString(port)));
    process = new Child(folder.resolve("broker-" + ++starts + ".log"), Map.of(), command);
  }

  private static String classPath() {
    return Stream.of(System.getProperty("java.class.path").split(":", -1))
        .map(entry -> Path.of(entry).toAbsolutePath().toString())
        .collect(Collectors.joining(":"));
  }

  Child process() {
    return process;
  }

  String bootstrap() {
    return "127.0.0.1:" + port;
  }

  /** The properties of the test's own clients, which wait out any fault. */
  Map<String, Object> client() {
    return Map.of(
        "bootstrap.servers", bootstrap(),
        "security.protocol", "SASL_PLAINTEXT",
        "sasl.mechanism", "PLAIN",
        "sasl.jaas.config", login(PASSWORD),
        "default.api.timeout.ms", "180000",
        "delivery.timeout.ms", "600000",
        "linger.ms", "200",
        "max.block.ms", "180000",
        "isolation.level", "read_committed");
  }

  Admin admin() {
    return Admin.create(client());
  }

  @Override
  public void close() {
    if (process != null) {
      process.close();
    }
  }
}
