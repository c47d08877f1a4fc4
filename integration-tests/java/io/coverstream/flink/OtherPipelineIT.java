package io.coverstream.flink;

import static io.coverstream.testing.Await.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import io.coverstream.TestTopics;
import io.coverstream.cli.Main;
import io.coverstream.config.Options;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import io.coverstream.config.SettingsText;
import io.coverstream.event.Outcome;
import io.coverstream.event.Prediction;
import io.coverstream.job.launch.LiveJob;
import io.coverstream.job.launch.LocalCluster;
import io.coverstream.job.launch.LocalJob;
import io.coverstream.kafka.BrokerCheck;
import io.coverstream.testing.TestBroker;
import io.coverstream.wire.Topic;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.kafka.clients.admin.Admin;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A start takes neither the state nor the name of another pipeline. */
@Timeout(600)
class OtherPipelineIT {
  @TempDir Path folder;

  private static void ask(TestTopics topics, String... ids) {
    for (String id : ids) {
      topics.sendText(Topic.GROUPS, "{\"tenant\":\"t\",\"id\":\"" + id + "\"}");
    }
  }

  private static Settings with(Settings settings, String... assignments) {
    return settings.with(SettingsText.load(null, List.of(assignments)).under(""));
  }

  /** What the job jar's main does, and what {@code check} says of it. */
  private static void assertRefused(Settings settings, String... words) {
    assertThatThrownBy(() -> LiveJob.assemble(new StreamExecutionEnvironment(), settings))
        .isInstanceOf(SettingException.class)
        .hasMessageContainingAll(words);
    List<String> args = new ArrayList<>(List.of("check", "--records=0"));
    settings.under("").forEach((key, value) -> args.add("--set=" + key + "=" + value));
    StringWriter text = new StringWriter();
    PrintWriter out = new PrintWriter(text, true);
    assertThat(Main.run(out, out, args.toArray(String[]::new))).as("%s", text).isEqualTo(1);
    assertThat(text.toString()).contains(words);
  }

  @Test
  void aSecondPipelineOfTheSameNameIsRefusedAndTheFirstGoesOn() throws Exception {
    TestTopics first = new TestTopics(folder.resolve("shared"), "learner=gcaci");
    String name = first.settings().jobName();
    String orders = name + "-orders";
    Settings second = with(first.settings(), "topics.groups=" + orders);
    String both = "topics.groups=" + first.name(Topic.GROUPS);
    String elsewhere = "checkpoints.dir=" + folder.resolve("elsewhere");
    Path marker = folder.resolve("shared").resolve(name).resolve("_started");
    String savepoint;
    try (LocalJob job = LocalJob.start(first.settings());
        BrokerCheck broker = new BrokerCheck(first.client().kafka())) {
      ask(first, "a");
      first.await(Topic.PREDICTIONS, Prediction.class, 1);

      var marked = Files.getLastModifiedTime(marker);

      assertRefused(second, both, "topics.groups=" + orders, "its own topics.prefix");
      assertRefused(with(second, "restore.from=none"), both, orders);
      assertRefused(with(second, elsewhere), first.name(Topic.GROUPS), orders, "job.name");
      assertRefused(with(second, elsewhere, "restore.from=none"), orders, "job.name");
      assertRefused(
          with(first.settings(), "topics.predictions=shadow"),
          first.name(Topic.PREDICTIONS),
          "topics.predictions=shadow");
      assertRefused(
          with(first.settings(), "learner=auto"),
          "learner=gcaci",
          "learner=auto",
          "restore.relearn=true");

      assertThat(Files.getLastModifiedTime(marker)).isEqualTo(marked);
      assertThat(folder.resolve("elsewhere")).doesNotExist();
      assertThat(broker.topicIds()).doesNotContainKeys(orders, "shadow");
      ask(first, "b");
      assertThat(first.await(Topic.PREDICTIONS, Prediction.class, 2)).hasSize(2);
      savepoint = job.stopWithSavepoint(folder.resolve("savepoints"));
    }

    Settings restoring = with(first.settings(), "restore.from=" + savepoint);
    assertRefused(with(restoring, "job.name=" + orders, "topics.groups=" + orders), both, orders);
    assertRefused(with(restoring, "levels=0.8"), "levels=0.9", "levels=0.8");
    for (Settings allowed :
        List.of(
            with(restoring, "levels=0.8,0.9", "gcaci.step=2"),
            with(restoring, "learner=auto", "restore.relearn=true"),
            with(restoring, "topics.joined=" + orders, "map.joined.label=label"),
            with(restoring, "job.name=" + orders, "topics.predictions=" + orders + "-out"))) {
      assertThat(LiveJob.assemble(new StreamExecutionEnvironment(), allowed).restoredFrom())
          .isPresent();
    }
  }

  @Test
  void aJobThatHasNoCheckpointYetKeepsItsNameToo() throws Exception {
    TestTopics first = new TestTopics(folder);
    ask(first, "a");
    try (LocalCluster cluster = new LocalCluster(first.withoutCheckpoints());
        BrokerCheck broker = new BrokerCheck(first.client().kafka())) {
      var env = cluster.environment();
      LiveJob.assemble(env, first.withoutCheckpoints());
      cluster.submit(env);
      await("an uncommitted answer").until(() -> !broker.topicsBeingAnswered().isEmpty());
      assertRefused(
          with(first.settings(), "topics.predictions=shadow", "restore.from=none"),
          "answers on " + first.name(Topic.PREDICTIONS),
          "shadow");
      assertRefused(
          with(first.settings(), "topics.groups=orders"),
          "reads " + first.name(Topic.GROUPS),
          "orders");
    }
  }

  @Test
  void anotherClusterIsRefusedUnlessTheJobIsMovedThere() throws Exception {
    TestTopics home = new TestTopics(folder.resolve("checkpoints"), "learner=gcaci", "levels=0.5");
    ask(home, "a");
    home.sendText(Topic.SCORES, "{\"tenant\":\"t\",\"id\":\"a\",\"score\":9}");
    String savepoint;
    try (LocalJob job = LocalJob.start(with(home.settings(), "outcomes=true"))) {
      home.await(Topic.OUTCOMES, Outcome.class, 1);
      savepoint = job.stopWithSavepoint(folder.resolve("savepoints"));
    }

    try (TestBroker other = TestBroker.in(folder.resolve("broker")).start();
        Admin admin = other.admin()) {
      Settings there = with(home.settings(), "bootstrap=" + other.bootstrap(), "outcomes=true");
      Settings restoring = there.with(Options.RESTORE_FROM, savepoint);
      assertRefused(restoring, TestTopics.bootstrap(), other.bootstrap(), "restore.move=true");
      assertThat(admin.listTopics().names().get()).isEmpty();
      assertThat(admin.listTransactions().all().get()).isEmpty();

      TestTopics mirror = new TestTopics(there);
      ask(mirror, "read before the move", "b");
      mirror.sendText(Topic.SCORES, "{}");
      try (var _job = LocalJob.start(restoring.with(Options.CHECK_TOPIC_IDS, "false"))) {
        assertThat(mirror.await(Topic.PREDICTIONS, Prediction.class, 1))
            .extracting(Prediction::id, Prediction::labels)
            .containsExactly(tuple("b", 1L));
      }
      assertThat(LiveJob.assemble(new StreamExecutionEnvironment(), there).restoredFrom())
          .isPresent();

      // The job's folder now holds the mirror's checkpoint.
      Settings back = with(home.settings(), "outcomes=true");
      assertRefused(back, other.bootstrap(), TestTopics.bootstrap(), "source.check-topic-ids");
      ask(home, "c");
      try (var _job = LocalJob.start(back.with(Options.MOVE, "true"))) {
        assertThat(home.await(Topic.PREDICTIONS, Prediction.class, 3))
            .extracting(Prediction::id)
            .containsExactlyInAnyOrder("a", "a", "c");
      }
    }
  }
}
