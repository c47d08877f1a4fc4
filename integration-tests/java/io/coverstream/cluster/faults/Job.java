package io.coverstream.cluster.faults;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.coverstream.cluster.CheckpointStore;
import io.coverstream.cluster.Cluster;
import io.coverstream.cluster.JsonApi;
import io.coverstream.testing.Installed;
import io.coverstream.testing.TestBroker;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.kafka.clients.admin.Admin;

/** One named job, through all its starts. It reads the {@link Load}'s topics. */
abstract sealed class Job permits SessionJob, ApplicationJob {
  static final Pattern START_MESSAGE =
      Pattern.compile("(?m)^(Resuming from .*|Starting with nothing learned)$");

  private final String name;
  private final TestBroker broker;
  private final CheckpointStore store;
  private final Map<String, String> settings = new TreeMap<>();
  private boolean onRelease2;
  private String id;
  private String startMessage;

  Job(String name, TestBroker broker, CheckpointStore store) {
    this.name = name;
    this.broker = broker;
    this.store = store;
    settings.putAll(
        Map.of(
            "topics.prefix",
            name,
            "topics.groups",
            Load.GROUPS,
            "topics.scores",
            Load.SCORES,
            "topics.create",
            "true",
            "topics.partitions",
            "2",
            "outcomes",
            "true",
            "checkpoints.interval",
            "1s",
            "kafka.security.protocol",
            "SASL_PLAINTEXT",
            "kafka.sasl.mechanism",
            "PLAIN",
            "kafka.sasl.jaas.config",
            TestBroker.login(TestBroker.PASSWORD)));
    settings.put("topics.tenants", Load.TENANT_CHANGES);
    // A request to the broker for each record would take most of a small machine.
    settings.put("kafka.producer.linger.ms", "200");
  }

  /** The cluster that it runs on now. */
  abstract Cluster cluster();

  abstract void start() throws IOException;

  /** Starts it again after {@link #stop}. */
  abstract void startFrom(String savepoint) throws IOException;

  /** Starts a JobManager in place of one that was killed. This needs no broker. */
  abstract void replaceJobManager() throws IOException;

  /** Does what else it takes for the job to go on under the new JobManager. */
  abstract void resume() throws IOException;

  /**
   * Starts the job while it runs, and from then on stands for the new copy. Returns what the first
   * copy has to say, once it has failed for good.
   */
  abstract String startSecondCopy() throws IOException;

  /** Changes a setting for the next start. */
  Job set(String key, Object value) {
    settings.put(key, value.toString());
    return this;
  }

  /** Chooses the release for the next start. */
  Job onRelease2(boolean earlier) {
    onRelease2 = earlier;
    return this;
  }

  Path jar() {
    return onRelease2 ? Installed.jobJarOfRelease2() : Installed.jobJar();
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

  CheckpointStore store() {
    return store;
  }

  /** The job's own arguments, with its settings in a file. */
  List<String> arguments() throws IOException {
    Map<String, String> all = Layout.settings();
    // Release 2 cannot map both numbers and classes.
    all.keySet().removeIf(key -> onRelease2 && key.matches("map\\..*class.*"));
    all.putAll(settings);
    Path file =
        Files.write(
            cluster().folder().resolve(name + ".properties"),
            all.entrySet().stream().map(each -> each.getKey() + "=" + each.getValue()).toList());
    return List.of("--bootstrap", broker.bootstrap(), "--config", file.toString());
  }

  /** Notes a start, from Flink's id for it and the output of {@code main}. */
  void started(String id, String output) {
    this.id = id;
    startMessage = find(START_MESSAGE.pattern(), output);
  }

  /** What the last start said that it starts from. */
  String startMessage() {
    return startMessage;
  }

  /** Runs {@code flink stop}, and returns the savepoint. */
  String stop() {
    return find(
        "Savepoint completed. Path: (\\S+)", cluster().client(List.of("stop", id)).succeed());
  }

  static String find(String pattern, String output) {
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
    return cluster().rest().get(path() + "/checkpoints");
  }

  /** How often this submission has gone back to a checkpoint, or begun from one. */
  int restores() {
    return checkpoints().at("/counts/restored").asInt();
  }

  long newestCheckpoint() {
    return checkpoints().required("latest").required("completed").required("id").asLong();
  }

  /** Waits until the job has restored state since then, and returns that checkpoint's id. */
  long awaitRestore(Instant since) {
    return JsonApi.await(name + " to restore")
        .failFast(cluster()::checkJobManager)
        .until(
            () -> checkpoints().at("/latest/restored"),
            restored -> restored.path("restore_timestamp").asLong() >= since.toEpochMilli())
        .path("id")
        .asLong();
  }

  /** Waits until a completed checkpoint holds all that has been sent by now. */
  void catchUp(Load load) {
    catchUp(Load.PREFIX, load.events());
  }

  /** Waits until a completed checkpoint holds so many records of the topics with this prefix. */
  void catchUp(String prefix, long sent) {
    try (Admin admin = broker.admin()) {
      JsonApi.await(name + " to checkpoint " + sent + " events")
          .until(
              () -> {
                cluster().checkJobManager();
                cluster().startTaskManagers();
                if (cluster()
                    .rest()
                    .get(path() + "/status")
                    .path("status")
                    .asText()
                    .equals("FAILED")) {
                  throw new IllegalStateException(cluster().rest().text(path() + "/exceptions"));
                }
                // The job shows its offsets to the broker when a checkpoint completes.
                return admin
                    .listConsumerGroupOffsets(name)
                    .partitionsToOffsetAndMetadata()
                    .get()
                    .entrySet()
                    .stream()
                    .filter(each -> each.getKey().topic().startsWith(prefix))
                    .mapToLong(each -> each.getValue().offset())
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
    for (JsonNode vertex : cluster().rest().get(path()).path("vertices")) {
      if (vertex.path("name").asText().startsWith("Tenants")) {
        return cluster()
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
    return cluster().rest().get(path() + "/checkpoints/config").path("state_backend").asText();
  }
}
