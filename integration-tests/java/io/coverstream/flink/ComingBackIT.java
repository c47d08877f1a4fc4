package io.coverstream.flink;

import static io.coverstream.testing.Await.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.Events;
import io.coverstream.TestTopics;
import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import io.coverstream.event.Prediction;
import io.coverstream.job.launch.LiveJob;
import io.coverstream.job.launch.LocalCluster;
import io.coverstream.job.launch.LocalJob;
import io.coverstream.kafka.StartException;
import io.coverstream.testing.TestBroker;
import io.coverstream.wire.Topic;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The same command brings a job back, or says what is wrong with its checkpoints. */
@Timeout(600)
class ComingBackIT {
  @TempDir Path folder;
  private int asked;

  /** Runs the job for one more request, and returns what it started from. */
  private Optional<String> answerOneMore(TestTopics topics) throws Exception {
    topics.client().send(List.of(Events.request("t", "r" + asked++, 0)));
    try (LocalJob job = LocalJob.start(topics.settings())) {
      assertThat(topics.await(Topic.PREDICTIONS, Prediction.class, asked)).hasSize(asked);
      return job.restoredFrom();
    }
  }

  private List<Path> find(String name) throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      return files.filter(file -> file.endsWith(name)).toList();
    }
  }

  @Test
  void aJobThatHasEndedLeavesNoKafkaClientBehind() throws Exception {
    answerOneMore(new TestTopics(folder, "kafka.producer.client.id=left-behind"));

    await("the clients' threads to end")
        .until(
            () ->
                Thread.getAllStackTraces().keySet().stream()
                    .noneMatch(thread -> thread.getName().contains("left-behind")));
  }

  @Test
  void aJobThatWasKilledBeforeItsFirstCheckpointStartsAgain() throws Exception {
    TestTopics topics = new TestTopics(folder);
    topics.client().send(List.of(Events.request("t", "r" + asked++, 0)));
    Settings slow = topics.withoutCheckpoints();
    try (LocalCluster cluster = new LocalCluster(slow);
        var uncommitted =
            TestBroker.shared()
                .consumer(topics.name(Topic.PREDICTIONS), Map.of("fetch.max.wait.ms", 10))) {
      var env = cluster.environment();
      LiveJob.assemble(env, slow);
      cluster.submit(env);
      await("an uncommitted answer")
          .pollInSameThread()
          .until(() -> !uncommitted.poll(Duration.ofMillis(100)).isEmpty());
    }

    assertThat(answerOneMore(topics)).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"file://%s, false", "entropy://%s/_entropy_, true"})
  void checkpointsAreFoundWhereverFlinkPutsThem(String dir, boolean subfolders) throws Exception {
    TestTopics topics =
        new TestTopics(
            folder,
            "checkpoints.dir=" + dir.formatted(folder),
            "flink.execution.checkpointing.create-subdir=" + subfolders);

    assertThat(answerOneMore(topics)).isEmpty();
    assertThat(answerOneMore(topics)).get().asString().contains("chk-");
  }

  @ParameterizedTest
  @CsvSource({"'', rocksdb", "heap, hashmap"})
  void aNewJobRunsOnRocksDbAndARestoredOneKeepsItsBackend(String named, String backend)
      throws Exception {
    TestTopics topics = new TestTopics(folder.resolve("checkpoints"), "state.backend=" + named);
    Settings unnamed = topics.settings().with(Options.STATE_BACKEND, "");
    assertThat(Backends.chosenFor(topics.settings())).isEqualTo(backend);
    topics.client().send(List.of(Events.request("t", "r", 0)));
    String savepoint;
    try (LocalJob job = LocalJob.start(topics.settings())) {
      topics.await(Topic.PREDICTIONS, Prediction.class, 1);
      savepoint = job.stopWithSavepoint(folder.resolve("savepoints"));
    }
    Settings elsewhere =
        unnamed.with(Options.CHECKPOINT_DIR, folder.resolve("elsewhere").toString());
    assertThat(Backends.chosenFor(elsewhere.with(Options.RESTORE_FROM, savepoint)))
        .isEqualTo(backend);
  }

  @Test
  void damagedStateIsNamedWithTheWayOut() throws Exception {
    TestTopics topics =
        new TestTopics(
            folder,
            "state.backend=rocksdb",
            "flink.execution.checkpointing.data-inline-threshold=0");
    answerOneMore(topics);
    assertThat(find("README.txt"))
        .singleElement()
        .satisfies(file -> assertThat(file).content().contains("Do not delete"));

    PathUtils.deleteDirectory(find("shared").get(0));
    assertThatThrownBy(() -> answerOneMore(topics))
        .isInstanceOf(StartException.class)
        .hasMessageContainingAll("shared, which has been deleted", "restore.from");

    Path metadata = find("_metadata").get(0);
    byte[] whole = Files.readAllBytes(metadata);
    for (int length : new int[] {whole.length / 2, 0}) {
      Files.write(metadata, Arrays.copyOf(whole, length));
      assertThatThrownBy(() -> answerOneMore(topics))
          .isInstanceOf(StartException.class)
          .hasMessageContainingAll(metadata.getParent().toString(), "cut short", "restore.from");
    }
  }

  @Test
  void aCheckpointThatIsLostAfterAnswersWereCommittedIsNotTakenForAFirstStart() throws Exception {
    TestTopics topics = new TestTopics(folder, "kafka.consumer.commit.offsets.on.checkpoint=false");
    answerOneMore(topics);
    Files.delete(find("_metadata").get(0));

    assertThatThrownBy(() -> answerOneMore(topics)).hasMessageContaining("left no checkpoint");
  }
}
