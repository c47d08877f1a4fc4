package io.coverstream.flink;

import static io.coverstream.testing.Await.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.Events;
import io.coverstream.TestTopics;
import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import io.coverstream.config.SettingsText;
import io.coverstream.event.Prediction;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import io.coverstream.job.launch.LiveJob;
import io.coverstream.job.launch.LocalCluster;
import io.coverstream.job.launch.LocalJob;
import io.coverstream.testing.Reports;
import io.coverstream.testing.TestBroker;
import io.coverstream.wire.Topic;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.admin.TransactionListing;
import org.apache.kafka.clients.admin.TransactionState;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A job comes back after its last transaction has timed out, or the broker has forgotten it. */
@Timeout(600)
class OutputRecoveryIT {
  private static final int REQUESTS = 500;

  private final Reports reports = new Reports();
  @TempDir Path folder;
  private int asked = REQUESTS;

  private TestTopics topics(TestBroker broker, String... more) {
    List<String> settings =
        new ArrayList<>(
            List.of("bootstrap=" + broker.bootstrap(), "topics.prefix=" + folder.getFileName()));
    settings.addAll(List.of(more));
    return new TestTopics(folder, settings.toArray(String[]::new));
  }

  /**
   * The broker itself times the transaction out, and then forgets its id, as it would in a week.
   */
  @Test
  void rowsThatTimedOutAreWrittenAgainOnceEvenAfterTheirIdHasExpired() throws Exception {
    Path data = folder.resolve("broker");

    try (TestBroker broker = TestBroker.in(data).start()) {
      dieBetweenCheckpointAndCommit(topics(broker, "transaction.timeout=10s"));
    }
    try (TestBroker broker =
            TestBroker.in(data)
                .with("transaction.abort.timed.out.transaction.cleanup.interval.ms", 100)
                .with("transaction.remove.expired.transaction.cleanup.interval.ms", 100)
                .with("transactional.id.expiration.ms", 100)
                .start();
        Admin admin = broker.admin()) {
      topics(broker).client().awaitCommits(Topic.PREDICTIONS);
      await("the ids to expire")
          .ignoreExceptions()
          .until(() -> admin.listTransactions().all().get().isEmpty());
    }
    try (TestBroker broker = TestBroker.in(data).start()) {
      TestTopics topics = topics(broker);
      resumeUntilAllIsAnswered(topics, topics.settings());

      assertThat(reports.count("rowsWrittenAgain")).isPositive();
      assertThat(reports.count("lostTransactions")).isZero();
    }
  }

  @Test
  void aJobThatDiesWhileItWritesRowsAgainRepeatsNone() throws Exception {
    TestTopics topics = topics(TestBroker.shared());
    dieBetweenCheckpointAndCommit(topics);
    abortOpenTransactions(topics);
    Reports first = new Reports();
    Settings neverCommits = topics.withoutCheckpoints();
    askOneMore(topics);
    try (LocalCluster cluster = new LocalCluster(first.watch(neverCommits))) {
      var env = cluster.environment();
      LiveJob.assemble(env, neverCommits);
      cluster.submit(env);
      await("rows to be written again")
          .until(() -> !first.about(topics.name(Topic.PREDICTIONS)).isEmpty());
    }

    resumeUntilAllIsAnswered(topics, topics.settings().with(Options.PARALLELISM, "2"));

    assertThat(reports.count("rowsWrittenAgain"))
        .isPositive()
        .isEqualTo(first.count("rowsWrittenAgain"));
    assertThat(reports.about(topics.name(Topic.PREDICTIONS)))
        .isNotEmpty()
        .allMatch(message -> message.contains("written again"));
  }

  /** The saved transaction's id is in use again, which is how a broker says that it is gone. */
  @Test
  void rowsThatWereCommittedAreNotWrittenAgain() throws Exception {
    TestTopics topics = topics(TestBroker.shared());
    dieBetweenCheckpointAndCommit(topics);

    Settings neverCheckpoints = topics.withoutCheckpoints();
    int committed = topics.committed(Topic.PREDICTIONS, Prediction.class).size();
    try (LocalCluster cluster = new LocalCluster(neverCheckpoints)) {
      var env = cluster.environment();
      LiveJob.assemble(env, neverCheckpoints);
      cluster.submit(env);
      topics.await(Topic.PREDICTIONS, Prediction.class, committed + 1);
    }
    try (Admin admin = TestBroker.shared().admin()) {
      admin
          .fenceProducers(
              transactions(admin, topics).map(TransactionListing::transactionalId).toList())
          .all()
          .get();
    }

    resumeUntilAllIsAnswered(topics, topics.settings());

    assertThat(reports.count("failedCommittables"))
        .as("commits that the broker refused")
        .isPositive();
    assertThat(reports.count("rowsWrittenAgain") + reports.count("lostTransactions")).isZero();
    assertThat(reports.about(topics.name(Topic.PREDICTIONS))).isEmpty();
  }

  @Test
  void rowsThatAreGoneAreReportedWithTheirTopicAndTime() throws Exception {
    TestTopics topics = topics(TestBroker.shared());
    dieBetweenCheckpointAndCommit(topics);
    abortOpenTransactions(topics);
    String predictions = topics.name(Topic.PREDICTIONS);
    try (Admin admin = TestBroker.shared().admin()) {
      RecordsToDelete all = RecordsToDelete.beforeOffset(-1);
      admin
          .deleteRecords(
              Map.of(
                  new TopicPartition(predictions, 0), all, new TopicPartition(predictions, 1), all))
          .all()
          .get();
    }

    try (var _job = LocalJob.start(reports.watch(topics.settings()))) {
      await("the loss to be reported").until(() -> !reports.about(predictions).isEmpty());
      assertThat(reports.count("lostTransactions")).isEqualTo(1);
    }
    assertThat(reports.about(predictions))
        .singleElement()
        .asString()
        .matches(
            "Output may have been lost: \\d+ rows that were written to .* between 2.*Z and 2.*Z\\..*");
  }

  @Test
  void rowsThatTheTopicNoLongerTakesAreReportedAndTheJobGoesOn() throws Exception {
    TestTopics topics = topics(TestBroker.shared());
    dieBetweenCheckpointAndCommit(topics);
    abortOpenTransactions(topics);
    topics.limitRows(Topic.PREDICTIONS, 100);
    askOneMore(topics);

    try (var _job = LocalJob.start(reports.watch(topics.settings()))) {
      topics.await(Topic.REJECTS, Rejection.class, 1);
      assertThat(reports.count("lostTransactions")).isEqualTo(1);
      assertThat(reports.count("rowsWrittenAgain")).isZero();
    }
  }

  /** The shared broker knows neither the transactions of release 1's savepoint nor its topics. */
  @Test
  void aSavepointOfReleaseOneOpensAfterItsTransactionsHaveExpired() throws Exception {
    Path fixture = Path.of("integration-tests/savepoints/format-1/arrival/heap-savepoint");
    TestTopics topics =
        new TestTopics(
            SettingsText.load(
                fixture.resolve("job.properties"),
                List.of(
                    "bootstrap=" + TestTopics.bootstrap(),
                    "checkpoints.dir=" + folder,
                    "checkpoints.interval=100ms",
                    "restore.from=" + fixture.resolve("savepoint"))));
    topics.sendText(Topic.GROUPS, "{\"tenant\":\"gcaci\",\"id\":\"new\"}");

    try (var _job = LocalJob.start(topics.settings())) {
      assertThat(topics.await(Topic.PREDICTIONS, Prediction.class, 1).get(0).labels())
          .isGreaterThan(100);
    }
    assertThat(reports.about("heap-savepoint.predictions"))
        .singleElement()
        .asString()
        .contains("may have been lost");
  }

  /** Leaves a complete checkpoint whose answers are in a transaction that is still open. */
  private void dieBetweenCheckpointAndCommit(TestTopics topics) throws Exception {
    Settings settings = topics.settings().with(Map.of("flink.restart-strategy.type", "none"));
    topics.client().send(Events.only(Request.class, Events.stream(1, 4, REQUESTS)));
    try (LocalCluster cluster = new LocalCluster(settings)) {
      var env = cluster.environment();
      LiveJob.assemble(env, settings)
          .streams()
          .predictions()
          .transform(
              "Crash",
              Types.POJO(Prediction.class),
              new CrashBeforeCommit(folder.resolve(settings.jobName()).toString()));
      assertThatThrownBy(() -> cluster.await(cluster.submit(env)))
          .hasStackTraceContaining("planned crash");
    }
  }

  /**
   * Runs in the sinks' thread, and holds it from the first checkpoint with answers until that is
   * complete.
   */
  private static final class CrashBeforeCommit extends AbstractStreamOperator<Prediction>
      implements OneInputStreamOperator<Prediction, Prediction> {
    private static final long serialVersionUID = 1;
    private final String checkpoints;
    private boolean answered;

    CrashBeforeCommit(String checkpoints) {
      this.checkpoints = checkpoints;
    }

    @Override
    public void processElement(StreamRecord<Prediction> row) {
      answered = true;
    }

    @Override
    public void prepareSnapshotPreBarrier(long checkpoint) {
      if (answered) {
        getContainingTask()
            .getMailboxExecutorFactory()
            .createExecutor(0)
            .execute(() -> crashAfter(checkpoint), "crash");
      }
    }

    private void crashAfter(long checkpoint) {
      Path metadata =
          Path.of(
              checkpoints,
              getRuntimeContext().getJobInfo().getJobId().toString(),
              "chk-" + checkpoint,
              "_metadata");
      await("the checkpoint").until(() -> Files.exists(metadata));
      throw new IllegalStateException("planned crash");
    }
  }

  /** As the broker does at a timeout: it raises the epoch, and aborts. */
  private static void abortOpenTransactions(TestTopics topics) throws Exception {
    try (Admin admin = TestBroker.shared().admin()) {
      List<String> open =
          transactions(admin, topics)
              .filter(each -> each.state() == TransactionState.ONGOING)
              .map(TransactionListing::transactionalId)
              .toList();
      assertThat(open).isNotEmpty();
      admin.fenceProducers(open).all().get();
    }
    topics.client().awaitCommits(Topic.PREDICTIONS);
  }

  private static Stream<TransactionListing> transactions(Admin admin, TestTopics topics)
      throws Exception {
    return admin.listTransactions().all().get().stream()
        .filter(
            each -> each.transactionalId().contains(topics.settings().jobName() + ":predictions:"));
  }

  private void askOneMore(TestTopics topics) {
    topics.client().send(List.of(Events.request("t0", "more" + asked++, 0)));
  }

  private void resumeUntilAllIsAnswered(TestTopics topics, Settings settings) throws Exception {
    askOneMore(topics);
    try (var _job = LocalJob.start(reports.watch(settings))) {
      topics.await(Topic.PREDICTIONS, Prediction.class, asked);
    }
    topics.client().awaitCommits(Topic.PREDICTIONS);
    assertThat(topics.committed(Topic.PREDICTIONS, Prediction.class))
        .extracting(Prediction::id)
        .hasSize(asked)
        .doesNotHaveDuplicates();
  }
}
