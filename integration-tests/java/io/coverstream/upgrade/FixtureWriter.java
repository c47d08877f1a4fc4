package io.coverstream.upgrade;

import io.coverstream.Events;
import io.coverstream.cli.TopicClient;
import io.coverstream.config.SettingsText;
import io.coverstream.event.Label;
import io.coverstream.event.Request;
import io.coverstream.event.field.Truth;
import io.coverstream.kafka.BrokerCheck;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.testing.Await;
import io.coverstream.testing.TestBroker;
import io.coverstream.wire.Topic;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.commons.io.file.PathUtils;

/**
 * Writes a release's fixtures for {@link ArrivalFixtureIT}, by running that release's own job in
 * arrival order and exactly once, with its {@code serve} and {@code tenant copy}. It takes the
 * release's launcher and a new folder. The broker's data is kept too, since the saved state names
 * its transactions.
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
      models=true
      topics.create=true
      topics.partitions=2
      """;

  /** Windows of 100 years start in 1970, so events of 1964 are in one that later closes. */
  private static final long IN_THE_WINDOW_BEFORE = -60 * 365 * Events.DAY;

  private static final int ROUNDS = 8;
  private static final int REQUESTS_PER_ROUND = 18;

  private final Traffic traffic = new Traffic(Integer.MAX_VALUE, 1);
  private final Release release;
  private final List<String> flags;
  private final TopicClient client;
  private final Release.Job job;
  private int requests;
  private int outcomes;
  private int rejections;

  private FixtureWriter(Release release, Path config, String bootstrap) {
    this.release = release;
    flags = List.of("--bootstrap=" + bootstrap, "--config=" + config);
    client =
        new TopicClient(
            new KafkaAccess(
                SettingsText.load(
                    config,
                    List.of(
                        "bootstrap=" + bootstrap,
                        "kafka.consumer.fetch.max.wait.ms=10",
                        "kafka.consumer.isolation.level=read_uncommitted"))));
    try (BrokerCheck check = new BrokerCheck(client.kafka())) {
      check.checkTopics(client.kafka().topics());
    }
    job = release.run(flags);
  }

  public static void main(String[] args) throws Exception {
    Path fixtures = Files.createDirectory(Path.of(args[1]).toAbsolutePath());
    Path scratch = Files.createTempDirectory("fixture");
    Release release = new Release(Path.of(args[0]).toAbsolutePath(), scratch);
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
          try (FixtureWriter writer = new FixtureWriter(release, config, broker.bootstrap())) {
            writer.sendTraffic();
            PathUtils.copyDirectory(
                kind.equals("savepoint") ? writer.stop() : writer.checkpointAndKill(name),
                Files.createDirectory(fixture.resolve(kind)));
            writer.serve(ArrivalFixtureIT.UNREAD);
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

  /**
   * Leaves settled, revised and waiting requests, some of them a replica's, early labels, a closed
   * window and an open one.
   */
  private void sendTraffic() throws Exception {
    configureTenants();
    for (int round = 0; round < ROUNDS; round++) {
      long time = round < ROUNDS / 2 ? IN_THE_WINDOW_BEFORE + round : round;
      List<Request> asked = traffic.requests("round" + round + "-", REQUESTS_PER_ROUND, time);
      ask(asked);
      List<Request> known = asked.stream().filter(each -> !each.id().endsWith("7")).toList();
      settle(traffic.labels(known, time + 1).values(), known.size());
      revise(known, time + 1);
      if (round == ROUNDS / 2) {
        job.checkpoint();
        serve("served");
      }
    }
    Collection<Label> early = traffic.labels(traffic.requests("early", 1, ROUNDS), ROUNDS).values();
    // The second copy's rejection shows that the first one has been read.
    client.send(early);
    client.send(early);
    await(Topic.REJECTS, rejections + early.size());
  }

  private void configureTenants() {
    traffic
        .models()
        .forEach(
            (key, own) ->
                client.send(List.of(Traffic.configure(key, 0, 1, own.toArray(String[]::new)))));
    // Its rejection shows that the changes before it have been read.
    client.send(List.of(Traffic.configure(Traffic.KEYED, 0, 2, "levels=90")));
    await(Topic.REJECTS, ++rejections);
  }

  /** Corrects the labels of the ids that end in 1, and retracts those of the ids that end in 2. */
  private void revise(List<Request> known, long time) {
    List<Request> revisable = known.stream().filter(Traffic::isRevisable).toList();
    List<Request> corrected = revisable.stream().filter(each -> each.id().endsWith("1")).toList();
    settle(traffic.labels(corrected, time, each -> 1).values(), corrected.size());
    List<Label> retractions =
        revisable.stream()
            .filter(each -> each.id().endsWith("2"))
            .map(each -> traffic.label(each, time, new Truth.Retracted(), 2))
            .toList();
    settle(retractions, retractions.size());
    // The other model with these keys refuses each revision.
    rejections +=
        (int)
            revisable.stream()
                .filter(each -> each.labelKey() != null && each.id().matches(".*[12]"))
                .count();
  }

  /** Has a replica answer from the models topic as it is now, and send the requests on. */
  private void serve(String prefix) throws Exception {
    var json =
        new KafkaAccess(client.kafka().settings().with(Map.of("format", "json")))
            .encoder(Topic.GROUPS);
    try (Release.Server server = release.serve(flags)) {
      for (Request request : traffic.requestsForAReplica(prefix, 3, ROUNDS)) {
        server.ask(json.encode(request));
      }
    }
  }

  /** It returns once the models topic shows the copy, and so all that came before. */
  private void copyLearning() {
    release
        .start("tenant", "copy", Traffic.COPY.tenant(), "--to-model", Traffic.COPY.model(), flags)
        .succeed();
  }

  private Path stop() throws Exception {
    copyLearning();
    return job.stop();
  }

  /**
   * The job dies with answers in an open transaction, which its successor must give again, and with
   * a copy that its successor must take from the tenants topic.
   */
  private Path checkpointAndKill(String name) throws Exception {
    job.checkpoint();
    client.awaitCommits(Topic.PREDICTIONS);
    ask(traffic.requests("uncommitted", 2, ROUNDS));
    copyLearning();
    job.close();
    return release.scratch().resolve(name);
  }

  private void ask(List<Request> asked) {
    client.send(asked);
    await(Topic.PREDICTIONS, requests += asked.size());
  }

  private void settle(Collection<Label> labels, int rows) {
    client.send(labels);
    await(Topic.OUTCOMES, outcomes += rows);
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

  @Override
  public void close() {
    job.close();
  }
}
