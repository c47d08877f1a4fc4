package io.coverstream.clients;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.TestTopics;
import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import io.coverstream.config.SettingsText;
import io.coverstream.event.Prediction;
import io.coverstream.job.launch.LocalJob;
import io.coverstream.kafka.StartException;
import io.coverstream.testing.Await;
import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.Installed;
import io.coverstream.testing.Ports;
import io.coverstream.wire.Topic;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The job on a real Kafka 2.8, the last release that cannot list transactions. */
class OldBrokerIT {
  @TempDir Path folder;

  @Test
  void exactlyOnceIsRefusedAndTheWayOutWorks() throws Exception {
    int zooKeeperPort = Ports.free();
    String bootstrap = "127.0.0.1:" + Ports.free();
    try (var _zooKeeper = startZooKeeper(zooKeeperPort);
        var _broker = startBroker(bootstrap, zooKeeperPort)) {
      try (Admin admin = Admin.create(Map.of("bootstrap.servers", bootstrap))) {
        Await.await("the broker")
            .ignoreExceptionsInstanceOf(ExecutionException.class)
            .until(() -> admin.describeCluster().controller().get() != null);
      }
      Settings settings =
          SettingsText.load(
              null,
              List.of(
                  "bootstrap=" + bootstrap,
                  "topics.create=true",
                  "checkpoints.dir=" + folder.resolve("checkpoints")));
      assertThatThrownBy(() -> LocalJob.start(settings).close())
          .isInstanceOf(StartException.class)
          .hasMessageContainingAll(bootstrap, "Kafka 3.0", "delivery=at-least-once");

      TestTopics topics = new TestTopics(settings.with(Options.DELIVERY, "at-least-once"));
      topics.sendText(Topic.GROUPS, "{\"tenant\": \"acme\", \"id\": \"old\"}");
      try (var _job = LocalJob.start(topics.settings())) {
        assertThat(topics.await(Topic.PREDICTIONS, Prediction.class, 1))
            .extracting(Prediction::id)
            .containsExactly("old");
      }
    }
  }

  private ChildProcess startZooKeeper(int port) throws IOException {
    return start(
        "org.apache.zookeeper.server.ZooKeeperServerMain",
        """
        clientPortAddress=127.0.0.1
        clientPort=%d
        dataDir=%s
        admin.enableServer=false
        forceSync=no
        """
            .formatted(port, folder.resolve("zookeeper")));
  }

  private ChildProcess startBroker(String address, int zooKeeperPort) throws IOException {
    return start(
        "kafka.Kafka",
        """
        listeners=PLAINTEXT://%s
        zookeeper.connect=127.0.0.1:%d
        zookeeper.connection.timeout.ms=%d
        log.dirs=%s
        log.cleaner.enable=false
        offsets.topic.num.partitions=1
        offsets.topic.replication.factor=1
        """
            .formatted(address, zooKeeperPort, Await.TIMEOUT.toMillis(), folder.resolve("kafka")));
  }

  private ChildProcess start(String main, String properties) throws IOException {
    return ChildProcess.jdk("java", ChildProcess.LIGHT_JVM, "-Xmx256m")
        .with("-cp", Installed.kafka2().resolve("*"), main)
        .with(Files.writeString(folder.resolve(main + ".properties"), properties))
        .start(folder, main);
  }
}
