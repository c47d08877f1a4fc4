package io.coverstream.flink;

import static io.coverstream.testing.Await.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.coverstream.TestTopics;
import io.coverstream.event.Prediction;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.testing.ChildProcess;
import io.coverstream.wire.Topic;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(300)
class TenantChangesIT {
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
    TestTopics topics = new TestTopics(folder, "parallelism=2", "delivery=at-least-once");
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
      await("the warning").until(() -> job.standardError().contains("Tenant 'named' has settings"));
      assertThat(job.standardError()).containsOnlyOnce("has settings for the model 'default'");
    }
  }
}
