package io.coverstream.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.Installed;
import io.coverstream.testing.TestBroker;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;

/**
 * One named job on the cluster, through all its submissions. It reads the {@link Load}'s topics.
 */
final class Job {
  private final Cluster cluster;
  private final String name;
  private final Map<String, String> settings = new TreeMap<>();
  private String id;
  private String startMessage;

  Job(Cluster cluster, String name) {
    this.cluster = cluster;
    this.name = name;
    settings.putAll(
        Map.of(
            "topics.prefix", name,
            "topics.groups", Load.GROUPS,
            "topics.scores", Load.SCORES,
            "topics.create", "true",
            "topics.partitions", "2",
            "outcomes", "true",
            "checkpoints.interval", "1s",
            "kafka.security.protocol", "SASL_PLAINTEXT",
            "kafka.sasl.mechanism", "PLAIN",
            "kafka.sasl.jaas.config", TestBroker.login(TestBroker.PASSWORD)));
    // A request to the broker for each record would take most of a small machine.
    settings.put("kafka.producer.linger.ms", "200");
  }

  /** Changes a setting for the next submission. */
  Job set(String key, Object value) {
    settings.put(key, value.toString());
    return this;
  }

  /** Gives the broker's password by a reference, in place of the password itself. */
  Job password(String reference) {
    return set("kafka.sasl.jaas.config", TestBroker.login(reference));
  }

  String get(String key) {
    return settings.get(key);
  }

  String name() {
    return name;
  }

  /** Starts {@code flink run} with these of its options, and the settings in a file. */
  private ChildProcess client(String... options) {
    Path file = cluster.folder().resolve(name + ".properties");
    try {
      Files.write(
          file,
          settings.entrySet().stream().map(each -> each.getKey() + "=" + each.getValue()).toList());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    List<String> arguments = new ArrayList<>(List.of("run", "--detached"));
    arguments.addAll(List.of(options));
    arguments.addAll(
        List.of(
            Installed.jobJar().toString(),
            "--bootstrap",
            cluster.broker().bootstrap(),
            "--config",
            file.toString()));
    return cluster.flink(arguments);
  }

  void submit(String... options) {
    String output = client(options).succeed();
    id = find("Job has been submitted with JobID (\\w+)", output);
    startMessage = find("(?m)^(Resuming from .*|Starting with nothing learned)$", output);
  }

  /** What the last submission said that it starts from. */
  String startMessage() {
    return startMessage;
  }

  /** Runs {@code flink stop}, and returns the savepoint. */
  String stop() {
    return find("Savepoint completed. Path: (\\S+)", cluster.flink(List.of("stop", id)).succeed());
  }

  private static String find(String pattern, String output) {
    Matcher matcher = Pattern.compile(pattern).matcher(output);
    assertThat(matcher.find()).as("%s in%n%s", pattern, output).isTrue();
    return matcher.group(1);
  }

  String id() {
    return id;
  }

  /** The job's path in the REST API. */
  String path() {
    return "/jobs/" + id;
  }

  JsonNode checkpoints() {
    return cluster.rest().get(path() + "/checkpoints");
  }

  /** How often this submission has gone back to a checkpoint, or begun from one. */
  int restores() {
    return checkpoints().at("/counts/restored").asInt();
  }

  /** Waits until a completed checkpoint holds all that has been sent by now. */
  void catchUp(Load load) {
    long sent = load.events();
    try (Admin admin = cluster.broker().admin()) {
      JsonApi.await(name + " to checkpoint " + sent + " events")
          .until(
              () -> {
                cluster.replaceExited();
                if (cluster
                    .rest()
                    .get(path() + "/status")
                    .path("status")
                    .asText()
                    .equals("FAILED")) {
                  throw new IllegalStateException(cluster.rest().text(path() + "/exceptions"));
                }
                // The job shows its offsets to the broker when a checkpoint completes.
                return admin
                    .listConsumerGroupOffsets(name)
                    .partitionsToOffsetAndMetadata()
                    .get()
                    .values()
                    .stream()
                    .mapToLong(OffsetAndMetadata::offset)
                    .sum();
              },
              read -> read >= sent);
    }
  }

  /**
   * Waits for a checkpoint that holds all the input, and then for one that holds the last
   * watermark, which the source emits a moment later.
   */
  void awaitEnd(Load load) {
    catchUp(load);
    long later = System.currentTimeMillis() + 2000;
    JsonApi.await("a last checkpoint of " + name)
        .until(() -> checkpoints().at("/latest/completed/trigger_timestamp").asLong() > later);
  }

  /** The TaskManager of each subtask that holds tenants. */
  List<String> taskManagers() {
    for (JsonNode vertex : cluster.rest().get(path()).path("vertices")) {
      if (vertex.path("name").asText().startsWith("Tenants")) {
        return cluster
            .rest()
            .get(path() + "/vertices/" + vertex.path("id").asText())
            .path("subtasks")
            .findValuesAsText("taskmanager-id");
      }
    }
    throw new AssertionError(name + " has no operator named Tenants");
  }

  /** The state backend that Flink says it runs on. */
  String backend() {
    return cluster.rest().get(path() + "/checkpoints/config").path("state_backend").asText();
  }
}
