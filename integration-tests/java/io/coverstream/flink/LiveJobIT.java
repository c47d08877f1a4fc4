package io.coverstream.flink;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import io.coverstream.Events;
import io.coverstream.TestTopics;
import io.coverstream.cli.Main;
import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Outcome;
import io.coverstream.event.Prediction;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.field.Origin;
import io.coverstream.job.launch.LiveJob;
import io.coverstream.job.launch.LocalCluster;
import io.coverstream.job.launch.LocalJob;
import io.coverstream.kafka.StartException;
import io.coverstream.wire.Topic;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.apache.flink.api.common.JobID;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.core.execution.SavepointFormatType;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.v2.DiscardingSink;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(600)
class LiveJobIT {
  @TempDir Path folder;

  private static String request(String id, String more) {
    return "{\"tenant\":\"t\",\"id\":\"" + id + "\"" + more + "}";
  }

  @Test
  void eachBadRecordIsRejectedWithItsPositionAndTheNextGoodOneIsHandled() throws Exception {
    TestTopics topics = new TestTopics(folder, "labels.early-wait=1s");
    topics.sendText(
        Topic.GROUPS,
        "\u0007 not an event",
        null,
        "{\"id\":\"no tenant\"}",
        request("nan", ",\"forecast\":NaN"),
        request("weight", ",\"groups\":{\"g\":7}"),
        request("seconds", ",\"time\":1700000000"),
        request("future", ",\"time\":\"3000-01-01T00:00:00Z\""),
        request("large", ",\"pad\":\"" + "x".repeat(300_000) + "\""),
        request("good", ""));
    topics.sendText(Topic.SCORES, request("unknown", ",\"score\":1"));
    try (LocalJob job = LocalJob.start(topics.settings())) {
      List<Rejection> rejects = topics.await(Topic.REJECTS, Rejection.class, 9);
      String groups = topics.name(Topic.GROUPS);
      assertThat(rejects)
          .extracting(
              each -> each.origin().source(), each -> each.origin().offset(), Rejection::reason)
          .containsExactlyInAnyOrder(
              tuple(groups, 0L, Reason.UNDECODABLE),
              tuple(groups, 1L, Reason.TOMBSTONE),
              tuple(groups, 2L, Reason.MISSING_FIELD),
              tuple(groups, 3L, Reason.BAD_VALUE),
              tuple(groups, 4L, Reason.BAD_VALUE),
              tuple(groups, 5L, Reason.BAD_TIME),
              tuple(groups, 6L, Reason.BAD_TIME),
              tuple(groups, 7L, Reason.OVER_LIMIT),
              tuple(topics.name(Topic.SCORES), 0L, Reason.UNKNOWN_ID));
      assertThat(rejects)
          .filteredOn(each -> each.reason() == Reason.OVER_LIMIT)
          .singleElement()
          .satisfies(each -> assertThat(each.origin().content()).hasSize(Origin.MAX_CONTENT));
      assertThat(topics.await(Topic.PREDICTIONS, Prediction.class, 1))
          .extracting(Prediction::id)
          .containsExactly("good");
    }
  }

  @Test
  void theClockRunsOnPastTransactionMarkersAndWaitsForAnOpenTransaction() throws Exception {
    TestTopics topics =
        new TestTopics(
            folder,
            "labels.max-wait=1s",
            "diagnostics.window=1s",
            "outcomes=true",
            "parallelism=3");
    Properties properties = topics.client().kafka().clients().sinkProperties();
    properties.setProperty("transactional.id", topics.settings().jobName());

    try (var labels =
        new KafkaProducer<>(properties, new StringSerializer(), new StringSerializer())) {
      labels.initTransactions();
      labels.beginTransaction();
      topics.sendText(Topic.GROUPS, request("slow", ""), request("never", ""));
      labels
          .send(new ProducerRecord<>(topics.name(Topic.SCORES), request("slow", ",\"score\":1")))
          .get();
      try (LocalJob job = LocalJob.start(topics.settings())) {
        topics.await(Topic.PREDICTIONS, Prediction.class, 2);
        // Three times labels.max-wait, in which nothing may expire.
        Thread.sleep(3000);
        labels.commitTransaction();
        assertThat(topics.await(Topic.OUTCOMES, Outcome.class, 2))
            .extracting(Outcome::id, each -> each.labelTime() != null)
            .containsExactlyInAnyOrder(tuple("slow", true), tuple("never", false));
        assertThat(topics.await(Topic.DIAGNOSTICS, Diagnostics.class, 1))
            .allMatch(row -> row.group().equals("*"));
      }
    }
  }

  @Test
  void inEventTimeOrderARequestFromTheFutureEndsNoOtherTenantsWait() throws Exception {
    TestTopics topics =
        new TestTopics(
            folder,
            "order=event-time",
            "event-time.idleness=1s",
            "labels.max-wait=30m",
            "outcomes=true");
    long ahead = System.currentTimeMillis() + Duration.ofMinutes(50).toMillis();
    topics.sendText(
        Topic.GROUPS,
        request("waits", ""),
        "{\"tenant\":\"fast\",\"id\":\"1\",\"time\":" + ahead + "}");

    try (LocalJob job = LocalJob.start(topics.settings())) {
      topics.await(Topic.PREDICTIONS, Prediction.class, 1);
      topics.sendText(Topic.SCORES, request("waits", ",\"score\":1"));

      assertThat(topics.await(Topic.OUTCOMES, Outcome.class, 1))
          .extracting(Outcome::id, each -> each.labelTime() != null)
          .containsExactly(tuple("waits", true));
      assertThat(topics.committed(Topic.PREDICTIONS, Prediction.class))
          .extracting(Prediction::id)
          .containsExactly("waits");
    }
  }

  @Test
  void theEndOfAnIdleInputEndsEveryWait() throws Exception {
    TestTopics topics =
        new TestTopics(folder, "order=event-time", "event-time.idleness=1s", "outcomes=true");
    topics.sendText(Topic.GROUPS, request("waits", ""));

    try (LocalCluster cluster = new LocalCluster(topics.settings())) {
      StreamExecutionEnvironment env = cluster.environment();
      LiveJob.assemble(env, topics.settings());
      JobID job = cluster.submit(env);
      // Only a reader that has become idle lets the clock reach the request.
      topics.await(Topic.PREDICTIONS, Prediction.class, 1);
      cluster
          .flink()
          .stopWithSavepoint(job, folder.toUri().toString(), true, SavepointFormatType.CANONICAL)
          .get();
    }

    topics.client().awaitCommits(Topic.OUTCOMES);
    assertThat(topics.committed(Topic.OUTCOMES, Outcome.class))
        .extracting(Outcome::id)
        .containsExactly("waits");
  }

  @Test
  void aJobStartedAgainResumesOrSaysWhyNotAndNeverForgetsSilently() throws Exception {
    TestTopics topics =
        new TestTopics(
            folder.resolve("checkpoints"), "learner=gcaci", "levels=0.5", "outcomes=true");
    topics.sendText(Topic.GROUPS, request("a", ""));
    topics.sendText(Topic.SCORES, request("a", ",\"score\":9"));
    Settings anew = topics.settings().with(Options.RESTORE_FROM, "none");
    try (LocalJob job = LocalJob.start(anew)) {
      topics.await(Topic.OUTCOMES, Outcome.class, 1);
    }
    assertThatThrownBy(() -> LocalJob.start(anew).close())
        .hasMessageContaining("already started from none");
    assertThatThrownBy(
            () -> LocalJob.start(topics.settings().with(Options.SOURCE_STOP, "latest")).close())
        .hasMessageContaining("ran without it");
    assertThatThrownBy(
            () -> LocalJob.start(topics.settings().with(Options.LEARNER, "auto")).close())
        .hasMessageContaining("restore.relearn=true");
    topics.sendText(Topic.GROUPS, request("b", ""));
    String savepoint;
    try (LocalJob job = LocalJob.start(topics.settings())) {
      assertThat(topics.await(Topic.PREDICTIONS, Prediction.class, 2))
          .extracting(Prediction::id, each -> each.answers().get(0).thresholds().threshold())
          .containsExactlyInAnyOrder(tuple("a", 0.0), tuple("b", 0.5));
      savepoint = job.stopWithSavepoint(folder);
    }

    assertThatThrownBy(() -> LocalJob.start(topics.settings()).close())
        .isInstanceOf(StartException.class)
        .hasMessageContaining("Set restore.from");
    StringWriter out = new StringWriter();
    assertThat(Main.run(new PrintWriter(out), new PrintWriter(out), "inspect", savepoint))
        .as("%s", out)
        .isZero();
    assertThat(out.toString())
        .contains("tenant t, model default: learner gcaci, 1 labels, 1 waiting requests")
        .containsPattern("0.5 +\\* +0.500000 +1.0 +0.0000 +0.50");

    // This is what Flink makes of --fromSavepoint.
    Settings flagged =
        topics.settings().with(Map.of("flink.execution.state-recovery.path", savepoint));
    topics.sendText(Topic.GROUPS, request("c", ""));
    try (LocalJob job = LocalJob.start(flagged)) {
      topics.await(Topic.PREDICTIONS, Prediction.class, 3);
    }
    assertThatThrownBy(() -> LocalJob.start(flagged).close())
        .hasMessageContainingAll("--fromSavepoint", "already started from there");
    try (LocalJob job = LocalJob.start(topics.settings().with(Options.RESTORE_FROM, savepoint))) {
      assertThat(job.restoredFrom()).contains(savepoint);
    }
  }

  @Test
  void aBoundedJobEndsEvenAfterARestore() throws Exception {
    TestTopics topics =
        new TestTopics(
            folder,
            "source.stop=latest",
            "topics.partitions=1",
            "flink.restart-strategy.type=fixed-delay",
            "flink.restart-strategy.fixed-delay.delay=100ms",
            "flink.taskmanager.memory.segment-size=4kb");
    topics.client().send(Events.stream(3, 1, 6000));
    FaultInjector faults = new FaultInjector(folder, FaultInjector.Fault.BETWEEN_RECORDS);
    try (LocalCluster cluster = new LocalCluster(topics.settings())) {
      var env = cluster.environment();
      LiveJob.assemble(env, topics.settings())
          .streams()
          .predictions()
          .map(
              row -> {
                Thread.sleep(faults.remaining().isEmpty() ? 0 : 2);
                return row;
              },
              Types.POJO(Prediction.class))
          .map(faults, Types.POJO(Prediction.class))
          .sinkTo(new DiscardingSink<>());
      cluster.await(cluster.submit(env));
    }
    assertThat(faults.remaining()).isEmpty();
    assertThat(topics.await(Topic.PREDICTIONS, Prediction.class, 6000)).hasSize(6000);
  }
}
