package io.coverstream.flink;

import static io.coverstream.testing.Await.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.coverstream.Events;
import io.coverstream.TestTopics;
import io.coverstream.cli.Main;
import io.coverstream.event.Outcome;
import io.coverstream.event.Prediction;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.TenantChange;
import io.coverstream.job.launch.LiveJob;
import io.coverstream.job.launch.LocalCluster;
import io.coverstream.testing.ChildProcess;
import io.coverstream.wire.Topic;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(300)
class TenantChangesIT {
  /** How many waits a deletion has ended, and how many it had when the next answer was given. */
  private static final AtomicInteger ENDED = new AtomicInteger();

  private static final AtomicInteger ENDED_AT_ANSWER = new AtomicInteger();

  @TempDir Path folder;

  private static String configure(String tenant, String levels) {
    return "{\"tenant\":\"%s\",\"version\":1,\"action\":\"CONFIGURE\",\"settings\":{\"levels\":\"%s\"}}"
        .formatted(tenant, levels);
  }

  private static String request(String tenant, String model) {
    return "{\"tenant\":\"%s\",\"model\":\"%s\",\"id\":\"a\"}".formatted(tenant, model);
  }

  @Test
  void aChangeThatReachesNoRequestIsNotSilent() throws Exception {
    TestTopics topics =
        new TestTopics(folder, "parallelism=2", "delivery=at-least-once", "models=true");
    topics.sendText(
        Topic.GROUPS, request("named", "v1"), request("both", "v1"), request("both", "default"));

    try (ChildProcess job = topics.run().start(folder, "job")) {
      topics.await(Topic.PREDICTIONS, Prediction.class, 3);
      topics.sendText(
          Topic.TENANTS,
          configure("both", "0.5"),
          configure("new", "0.5"),
          configure("named", "0.5"),
          configure("named", "0.5"),
          configure("named", "0.8"));

      assertThat(topics.await(Topic.REJECTS, Rejection.class, 1))
          .extracting(Rejection::reason, each -> each.origin().offset())
          .containsExactly(tuple(Reason.STALE_VERSION, 4L));
      await("the warning")
          .until(
              () ->
                  status(topics)
                      .contains("Warning: The settings of 'named' went to the model 'default'"));
    }
  }

  private static String status(TestTopics topics) {
    StringWriter text = new StringWriter();
    PrintWriter out = new PrintWriter(text, true);
    String prefix = "topics.prefix=" + topics.settings().under("").get("topics.prefix");
    Main.run(out, out, "status", "--bootstrap", TestTopics.bootstrap(), "--set", prefix);
    return text.toString();
  }

  @Test
  void othersAreAnsweredWhileALargeTenantIsDeleted() throws Exception {
    TestTopics topics = new TestTopics(folder, "learner=gcaci", "outcomes=true");
    topics
        .client()
        .send(
            IntStream.range(0, 20_000).mapToObj(i -> Events.request("large", "r" + i, 0)).toList());

    try (LocalCluster cluster = new LocalCluster(topics.settings())) {
      var env = cluster.environment();
      // This step is chained to the operator, and slows the deletion until the other is answered.
      Coverstream.Streams stage = LiveJob.assemble(env, topics.settings()).streams();
      stage
          .outcomes()
          .filter(
              row -> {
                ENDED.incrementAndGet();
                Thread.sleep(ENDED_AT_ANSWER.get() == 0 ? 1 : 0);
                return false;
              });
      stage.predictions().filter(row -> ENDED_AT_ANSWER.compareAndSet(0, ENDED.get()));
      cluster.submit(env);
      topics.await(Topic.PREDICTIONS, Prediction.class, 20_000);

      topics.client().send(List.of(Events.change("large", 0, 1, TenantChange.Action.DELETE)));
      await("the deletion's start").until(() -> ENDED.get() > 0);
      topics.client().send(List.of(Events.request("other", "a", 0)));

      assertThat(topics.await(Topic.OUTCOMES, Outcome.class, 20_000)).hasSize(20_000);
      assertThat(ENDED_AT_ANSWER.get()).isBetween(1, 19_999);
    }
  }
}
