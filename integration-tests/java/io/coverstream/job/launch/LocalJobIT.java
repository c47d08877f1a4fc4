package io.coverstream.job.launch;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.Events;
import io.coverstream.TestTopics;
import io.coverstream.event.Prediction;
import io.coverstream.kafka.StartException;
import io.coverstream.wire.Topic;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(600)
class LocalJobIT {
  @Test
  void aJobWhoseOnlyTaskManagerHasEndedDoesNotWaitForEver(@TempDir Path folder) throws Exception {
    TestTopics topics = new TestTopics(folder);
    topics.client().send(List.of(Events.request("t", "a", 0)));
    LocalCluster cluster = new LocalCluster(topics.settings());
    var env = cluster.environment();
    LiveJob.assemble(env, topics.settings());

    try (LocalJob job = new LocalJob(cluster, cluster.submit(env), Optional.empty())) {
      topics.await(Topic.PREDICTIONS, Prediction.class, 1);
      cluster.flink().terminateTaskManager(0).get();

      assertThatThrownBy(job::await)
          .isInstanceOf(StartException.class)
          .hasMessageContaining("Run the same command again");
    }
  }
}
