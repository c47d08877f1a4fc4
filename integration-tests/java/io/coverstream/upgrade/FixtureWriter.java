package io.coverstream.upgrade;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.coverstream.Events;
import io.coverstream.cli.TopicClient;
import io.coverstream.config.SettingsText;
import io.coverstream.event.Label;
import io.coverstream.event.Request;
import io.coverstream.event.TenantChange;
import io.coverstream.kafka.BrokerCheck;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.testing.Await;
import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.Ports;
import io.coverstream.testing.TestBroker;
import io.coverstream.wire.Topic;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.commons.io.file.PathUtils;

/**
 * Writes a release's fixtures for {@link ArrivalFixtureIT}, by running that release's own {@code
 * coverstream run} in arrival order and exactly once. It takes the release's launcher and a new
 * folder. The broker's data is kept too, since the saved state names its transactions.
 */
public final class FixtureWriter implements AutoCloseable {
  /** Nothing may expire and no window may close, however many years later the state is opened. */
  private static final String SETTINGS =
      """
      levels=0.5,0.9
      labels.max-wait=forever
      labels.early-wait=36500d
      labels.remember=36500d
      diagnostics.window=36500d
      outcomes=true
      topics.create=true
      topics.partitions=2
      """;

  /** Windows of 100 years start in 1970, so events of 1964 are in one that later closes. */
  private static final long IN_THE_WINDOW_BEFORE = -60 * 365 * Events.DAY;

  private static final int ROUNDS = 8;
  private static final int REQUESTS_PER_ROUND = 25;

  private final Traffic traffic = new Traffic(1);
  private final int restPort = Ports.free();
  private final Path scratch;
  private final TopicClient client;
  private final ChildProcess job;
  private int requests;
  private int labels;

  private FixtureWriter(Path launcher, Path config, String bootstrap, Path scratch) {
    this.scratch = scratch;
    client =
        new TopicClient(
            new KafkaAccess(
                SettingsText.load(
                    config,
                    List.of(
                        "bootstrap=" + bootstrap,
                        "kafka.consumer.isolation.level=read_uncommitted"))));
    try (BrokerCheck check = new BrokerCheck(client.kafka())) {
      check.checkTopics(client.kafka().topics());
    }
    job =
        ChildProcess.command(
                launcher,
                "run",
                "--bootstrap=" + bootstrap,
                "--config=" + config,
                "--set=checkpoints.dir=" + scratch,
                // Checkpoints are asked for, so that each has output to commit.
                "--set=checkpoints.interval=7m",
                "--set=flink.execution.checkpointing.min-pause=7m",
                // State inside _metadata does not depend on where the folder is.
                "--set=flink.execution.checkpointing.data-inline-threshold=1mb",
                "--set=flink.rest.bind-port=" + restPort)
            .start(scratch, "job");
  }

  public static void main(String[] args) throws Exception {
    Path launcher = Path.of(args[0]).toAbsolutePath();
    Path fixtures = Files.createDirectory(Path.of(args[1]).toAbsolutePath());
    Path scratch = Files.createTempDirectory("fixture");
    try (TestBroker broker = TestBroker.in(scratch.resolve("broker")).start()) {
      for (String backend : List.of("heap", "rocksdb")) {
        for (String kind : List.of("savepoint", "checkpoint")) {
          String name = backend + "-" + kind;
          Path fixture = Files.createDirectory(fixtures.resolve(name));
          Path config =
              Files.writeString(
                  fixture.resolve("job.properties"),
                  SETTINGS
                      + "topics.prefix=%s\nstate.backend=%s\nformat=%s\n"
                          .formatted(name, backend, backend.equals("heap") ? "json" : "avro"));
          try (FixtureWriter writer =
              new FixtureWriter(launcher, config, broker.bootstrap(), scratch)) {
            writer.sendTraffic();
            PathUtils.copyDirectory(
                kind.equals("savepoint") ? writer.stop() : writer.checkpointAndKill(name),
                Files.createDirectory(fixture.resolve(kind)));
          }
        }
      }
    }
    try (FileSystem zip =
        FileSystems.newFileSystem(fixtures.resolve("broker.zip"), Map.of("create", "true"))) {
      PathUtils.copyDirectory(scratch.resolve("broker"), zip.getPath("/"));
    }
    PathUtils.deleteDirectory(scratch);
  }

  /** Leaves settled and waiting requests, early scores, a closed window and an open one. */
  private void sendTraffic() throws Exception {
    configureTenants();
    for (int round = 0; round < ROUNDS; round++) {
      long time = round < ROUNDS / 2 ? IN_THE_WINDOW_BEFORE + round : round;
      List<Request> asked = traffic.requests("round" + round + "-", REQUESTS_PER_ROUND, time);
      ask(asked);
      List<Label> known =
          traffic.labels(asked, time + 1).stream()
              .filter(each -> !each.id().endsWith("7"))
              .toList();
      client.send(known);
      await(Topic.OUTCOMES, labels += known.size());
      if (round == ROUNDS / 2) {
        finished("checkpoints", Map.of());
      }
    }
    List<Label> early = traffic.labels(traffic.requests("early", 1, ROUNDS), ROUNDS);
    // The second copy's rejection shows that the first one has been read.
    client.send(early);
    client.send(early);
    await(Topic.REJECTS, 1 + early.size());
  }

  private void configureTenants() {
    Traffic.TENANTS.forEach(
        (tenant, own) ->
            client.send(
                List.of(
                    Events.change(
                        tenant, 0, 1, TenantChange.Action.CONFIGURE, own.toArray(String[]::new)))));
    // Its rejection shows that the changes before it have been read.
    client.send(List.of(Events.change("gcaci", 0, 2, TenantChange.Action.CONFIGURE, "levels=90")));
    await(Topic.REJECTS, 1);
  }

  private Path stop() throws Exception {
    JsonNode savepoint =
        finished("stop", Map.of("targetDirectory", scratch.toUri().toString(), "drain", false));
    return Path.of(URI.create(savepoint.path("location").asText()));
  }

  /** The job dies with answers in an open transaction, which its successor must give again. */
  private Path checkpointAndKill(String name) throws Exception {
    finished("checkpoints", Map.of());
    client.awaitCommits(Topic.PREDICTIONS);
    ask(traffic.requests("uncommitted", 2, ROUNDS));
    close();
    return scratch.resolve(name);
  }

  private void ask(List<Request> asked) {
    client.send(asked);
    await(Topic.PREDICTIONS, requests += asked.size());
  }

  private void await(Topic topic, int rows) {
    Await.await(rows + " rows on " + topic)
        .until(
            () -> {
              AtomicInteger seen = new AtomicInteger();
              client.records(topic, record -> seen.incrementAndGet());
              return seen.get() == rows;
            });
  }

  /** Starts one of the job's operations in Flink's REST API, and returns its result. */
  private JsonNode finished(String operation, Map<String, Object> body) throws Exception {
    String path = "/jobs/" + rest("/jobs", null).at("/jobs/0/id").asText() + "/";
    String trigger = rest(path + operation, body).path("request-id").asText();
    String status = path + (operation.equals("stop") ? "savepoints/" : "checkpoints/") + trigger;
    return Await.await(operation)
        .pollInterval(Duration.ofMillis(20))
        .until(() -> rest(status, null).path("operation"), JsonNode::isObject);
  }

  private JsonNode rest(String path, Map<String, Object> body) throws Exception {
    ObjectMapper json = new ObjectMapper();
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + restPort + path));
    if (body != null) {
      request.POST(HttpRequest.BodyPublishers.ofString(json.writeValueAsString(body), UTF_8));
    }
    return json.readTree(
        HttpClient.newHttpClient()
            .send(request.build(), HttpResponse.BodyHandlers.ofString())
            .body());
  }

  @Override
  public void close() {
    job.close();
  }
}
