package io.coverstream.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.TestTopics;
import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import io.coverstream.kafka.BrokerCheck;
import io.coverstream.replica.Replica;
import io.coverstream.serve.HttpCaller;
import io.coverstream.testing.Await;
import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.TestBroker;
import io.coverstream.wire.Topic;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The command {@code serve} as a process, on a real broker. No job runs. */
class ServeIT {
  private static final String TOKEN = "a-token-of-some-length";
  private static final String[] BEARER = {"Authorization", "Bearer " + TOKEN};

  @TempDir Path folder;

  private ChildProcess serve(String name, String bootstrap, Object... flags) {
    return ChildProcess.java(
            "-Duser.home=" + folder,
            "-Dlog4j2.configurationFile=classpath:io/coverstream/cli/log4j2.properties",
            Main.class.getName(),
            "serve",
            "--bootstrap",
            bootstrap,
            "--port",
            0)
        .with(flags)
        .environment("COVERSTREAM_TOKEN", TOKEN)
        .start(folder, name);
  }

  private static HttpCaller awaitReady(ChildProcess server) throws Exception {
    HttpCaller http = new HttpCaller(server.awaitLine("Listening at "));
    server.awaitLine("Ready.");
    return http;
  }

  @Test
  void underAMappingEveryEventThatWasTakenReachesATopicOfOurOwn() throws Exception {
    TestTopics topics = new TestTopics(folder);
    try (BrokerCheck check = new BrokerCheck(topics.client().kafka())) {
      check.checkModelsTopic();
    }
    try (ChildProcess server =
        serve(
            "serve",
            TestTopics.bootstrap(),
            "--set",
            "topics.prefix=" + topics.settings().get(Options.TOPIC_PREFIX),
            // The producer holds its events back, so they are still in the server at the signal.
            "--set",
            "kafka.producer.linger.ms=1000",
            "--set",
            "topics.partitions=2",
            "--group-by",
            "city",
            "--forecast-column",
            "eta")) {
      HttpCaller http = awaitReady(server);
      String request = "{'tenant':'shop','id':'1','city':'oslo','eta':30}";
      assertThat(http.post("/v1/requests", request).status()).isEqualTo(401);
      assertThat(http.get("/v1/status", BEARER).json().get("alerts").toString())
          .contains("models=true");
      assertThat(http.post("/v1/requests", request, BEARER).json().at("/answers/0/kind").asText())
          .isEqualTo("WARM_UP");
      assertThat(http.post("/v1/requests", request.replace("30", "31"), BEARER).refusal())
          .isEqualTo("409 CONFLICTING_REQUEST");
      assertThat(http.post("/v1/labels", "{'tenant':'shop','id':'1','label':34}", BEARER).status())
          .isEqualTo(202);
      assertThat(values(topics, Topic.REPLICA_EVENTS)).hasSize(2);
      assertThat(http.post("/v1/requests", request, BEARER).status()).as("a repeat").isEqualTo(200);

      assertThat(server.stop()).as(server::allOutput).isZero();
      assertThat(server.allOutput())
          .contains("Events sent: 3.", "No job has been heard")
          .doesNotContain(TOKEN);
    }
    assertThat(values(topics, Topic.GROUPS)).isEmpty();
    assertThat(values(topics, Topic.SCORES)).isEmpty();
    assertThat(values(topics, Topic.REPLICA_EVENTS))
        .satisfiesExactly(
            request ->
                assertThat(request).contains("city=oslo", "\"forecast\":30", "\"served\":[{"),
            label -> assertThat(label).contains("\"label\":34"),
            repeat -> assertThat(repeat).contains("city=oslo"));
  }

  private static List<String> values(TestTopics topics, Topic topic) {
    List<TopicPartition> partitions =
        List.of(
            new TopicPartition(topics.name(topic), 0), new TopicPartition(topics.name(topic), 1));
    try (var consumer =
        topics.client().kafka().clients().consumer(Map.of("auto.offset.reset", "earliest"))) {
      consumer.assign(partitions);
      long total = consumer.endOffsets(partitions).values().stream().mapToLong(end -> end).sum();
      List<String> values = new ArrayList<>();
      while (values.size() < total) {
        consumer
            .poll(Duration.ofMillis(100))
            .forEach(record -> values.add(new String(record.value(), UTF_8)));
      }
      return values;
    }
  }

  @Test
  void withoutItsBrokerItKeepsItsRequestsThroughAStopOrAKill() throws Exception {
    String request = "{'tenant':'shop','id':'%s','forecast':30}";
    String create = "--set=topics.create=true";
    Path unsent = folder.resolve(".coverstream/unsent");
    try (TestBroker broker = TestBroker.in(folder).start()) {
      try (ChildProcess stopped =
              serve("stopped", broker.bootstrap(), create, "--flush-timeout", "0s");
          ChildProcess killed = serve("killed", broker.bootstrap(), create)) {
        HttpCaller one = awaitReady(stopped);
        HttpCaller other = awaitReady(killed);
        broker.close();

        assertThat(other.post("/v1/requests", request.formatted("killed"), BEARER).status())
            .isEqualTo(200);
        Await.await("the file")
            .until(
                () ->
                    Files.exists(unsent)
                        && Stream.of(unsent.toFile().listFiles())
                            .anyMatch(file -> file.length() > 0));
        assertThat(one.post("/v1/requests", request.formatted("stopped"), BEARER).status())
            .isEqualTo(200);
        HttpCaller.Result health = one.get("/health", BEARER);
        assertThat(health.status() + " " + health.json().get("buffered"))
            .as("only its own event")
            .isEqualTo("200 1");

        assertThat(stopped.stop()).as(stopped::allOutput).isZero();
        assertThat(stopped.standardError()).contains("Events left unsent: 1.", unsent.toString());
      }

      broker.restart();
      Map<String, String> settings =
          Map.of("bootstrap", broker.bootstrap(), "replica.dir", unsent.toString());
      try (Replica next = Replica.start(settings)) {
        assertThat(next.flush(Await.TIMEOUT)).isTrue();
      }
      List<String> sent = new ArrayList<>();
      new TestTopics(Settings.DEFAULTS.with(settings).with(Options.CREATE_TOPICS, "true"))
          .client()
          .records(Topic.GROUPS, record -> sent.add(new String(record.key(), UTF_8)));
      assertThat(sent).containsExactlyInAnyOrder("shop/killed", "shop/stopped");
      assertThat(unsent).isEmptyDirectory();
    }
  }

  @Test
  void missingModelsTopicIsRefusedWithAdvice() {
    StringWriter err = new StringWriter();

    int code =
        Main.run(
            new PrintWriter(new StringWriter()),
            new PrintWriter(err),
            "serve",
            "--port=0",
            "--bootstrap",
            TestTopics.bootstrap(),
            "--set",
            "topics.prefix=never-made");

    assertThat(code).isEqualTo(1);
    assertThat(err.toString()).contains("never-made.models", "models=true").hasLineCount(1);
  }
}
