package io.coverstream.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.TestTopics;
import io.coverstream.testing.Ports;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class StartChecksIT {
  @TempDir Path folder;

  private void assertRefused(int exitCode, String words, String bootstrap, String... assignments) {
    List<String> args =
        new ArrayList<>(
            List.of("run", "--bootstrap", bootstrap, "--set", "checkpoints.dir=" + folder));
    Stream.of(assignments).forEach(each -> args.addAll(List.of("--set", each)));
    StringWriter err = new StringWriter();
    assertThat(
            Main.run(
                new PrintWriter(new StringWriter()),
                new PrintWriter(err),
                args.toArray(String[]::new)))
        .as("%s", err)
        .isEqualTo(exitCode);
    assertThat(err.toString()).contains(words).hasLineCount(1);
  }

  @Test
  void aBrokerThatCannotBeReachedIsNamed() {
    String nobody = "127.0.0.1:" + Ports.free();
    assertRefused(
        1,
        "Kafka at " + nobody + " cannot be reached",
        nobody,
        "kafka.default.api.timeout.ms=1000",
        "kafka.request.timeout.ms=500");
  }

  /** To its client, a busy machine looks like a port that is slow to pass the bytes on. */
  @Test
  void aBrokerThatIsSlowToAnswerIsWaitedFor() throws Exception {
    String broker = TestTopics.bootstrap();
    ExecutorService relays = Executors.newCachedThreadPool();
    try (ServerSocket slow = new ServerSocket(0, 50, InetAddress.getLoopbackAddress())) {
      var unused =
          relays.submit(
              () -> {
                try (Socket client = slow.accept();
                    Socket server =
                        new Socket(
                            slow.getInetAddress(), Integer.parseInt(broker.split(":", -1)[1]))) {
                  Thread.sleep(16_000);
                  var unusedAnswers =
                      relays.submit(
                          () -> server.getInputStream().transferTo(client.getOutputStream()));
                  return client.getInputStream().transferTo(server.getOutputStream());
                }
              });
      assertRefused(
          1,
          "These topics do not exist",
          "127.0.0.1:" + slow.getLocalPort(),
          "topics.prefix=absent");
    } finally {
      relays.shutdownNow();
    }
  }

  @Test
  void missingTopicsAreNamedWithTheWayToCreateThem() {
    assertRefused(
        1, "absent.groups, absent.scores", TestTopics.bootstrap(), "topics.prefix=absent");
  }

  @Test
  void settingsThatCouldLoseOutputOrCannotWorkAreRefused() throws IOException {
    String prefix = "topics.prefix=" + new TestTopics(folder).settings().jobName();
    String broker = TestTopics.bootstrap();
    assertRefused(
        1,
        "above the broker's transaction.max.timeout.ms, 15m",
        broker,
        prefix,
        "transaction.timeout=1h");
    assertRefused(
        2, "under twice the checkpoint interval", broker, prefix, "transaction.timeout=8s");
    assertRefused(
        1,
        "cannot be written",
        broker,
        prefix,
        "checkpoints.dir=" + Files.createFile(folder.resolve("a-file")));
    assertRefused(
        2,
        "nowhere is not a savepoint",
        broker,
        prefix,
        "restore.from=" + folder.resolve("nowhere"));
    assertRefused(2, "set registry.url", broker, prefix, "format=confluent");
    String nobody = "http://127.0.0.1:" + Ports.free();
    assertRefused(
        1,
        nobody + " cannot be reached",
        broker,
        prefix,
        "format=confluent",
        "registry.url=" + nobody);
    assertRefused(
        2, "give each its own", broker, prefix, "topics.scores=same", "topics.rejects=same");
    assertRefused(
        2,
        "max.request.size",
        broker,
        prefix,
        "limits.record-size=2mb",
        "kafka.request.timeout.ms=30000");
    assertRefused(2, "is not a savepoint", broker, prefix, "restore.from=" + folder);
    assertRefused(
        2,
        "execution.checkpointing.interval",
        broker,
        prefix,
        "flink.execution.checkpointing.interval=abc");
    assertRefused(
        1, "scheme 'nosuchfs'", broker, prefix, "checkpoints.dir=nosuchfs:///checkpoints");
    assertRefused(2, "linger.ms", broker, prefix, "kafka.producer.linger.ms=soon");
    assertRefused(
        2,
        "NO_SUCH_SECRET is not set",
        broker,
        prefix,
        "kafka.ssl.key.password=${env:NO_SUCH_SECRET}");
  }
}
