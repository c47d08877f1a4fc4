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
import io.coverstream.job.launch.LocalJob;
import io.coverstream.testing.ChildProcess;
import io.coverstream.wire.Topic;
import java.nio.file.Path;
import java.util.stream.IntStream;
import org.apache.flink.client.program.StreamPlanEnvironment;
import org.apache.flink.configuration.Configuration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** One job of a name runs at a time. */
@Timeout(600)
class SecondCopyIT {
  @TempDir Path folder;
  private TestTopics topics;
  private int asked;

  private void ask(int count) {
    topics
        .client()
        .send(
            IntStream.range(asked, asked += count)
                .mapToObj(i -> Events.request("t" + i % 3, "r" + i, i))
                .toList());
  }

  private void assertEachIsAnsweredOnce() {
    assertThat(topics.await(Topic.PREDICTIONS, Prediction.class, asked))
        .extracting(Prediction::id)
        .hasSize(asked)
        .doesNotHaveDuplicates();
  }

  @Test
  void aPausedJobThatWakesAfterItsSuccessorHasStartedCommitsNothingAndExits() throws Exception {
    topics = new TestTopics(folder);
    try (ChildProcess first = topics.run().start(folder, "run")) {
      ask(100);
      assertEachIsAnsweredOnce();
      assertThat(first.listeningSockets()).as("the ports of run").isEmpty();
      ask(200);
      first.freeze();
      ask(200);

      try (var _second = LocalJob.start(topics.settings())) {
        assertEachIsAnsweredOnce();
        // Another checkpoint, so that the first job's is gone.
        ask(5);
        assertEachIsAnsweredOnce();
        first.thaw();
        await("the first job to exit")
            .until(
                () -> {
                  ask(5);
                  return !first.isAlive();
                });
        ask(100);
        assertEachIsAnsweredOnce();
      }
      assertThat(first.finish()).isEqualTo(1);
      assertThat(first.standardError())
          .contains("Another job of this name has started")
          .doesNotContain("\tat ", "FileNotFoundException");
    }
    assertEachIsAnsweredOnce();
  }

  @Test
  void aSecondStartTakesOverFromARunningJobUnlessItIsRefusedOrOnlyShowsItsPlan() throws Exception {
    topics = new TestTopics(folder, "restore.from=none");
    try (LocalJob first = LocalJob.start(topics.settings())) {
      ask(100);
      assertEachIsAnsweredOnce();
      assertThatThrownBy(() -> LocalJob.start(topics.settings()).close())
          .hasMessageContaining("already started from none");
      Settings resuming = topics.settings().with(Options.RESTORE_FROM, "latest");
      LiveJob.assemble(
          new StreamPlanEnvironment(new Configuration(), getClass().getClassLoader(), 1), resuming);
      ask(100);
      assertEachIsAnsweredOnce();

      ask(2000);
      try (var _second = LocalJob.start(resuming)) {
        ask(100);
        assertThatThrownBy(first::await).hasStackTraceContaining("Another job of this name");
        assertEachIsAnsweredOnce();
      }
    }
    assertEachIsAnsweredOnce();
  }
}
