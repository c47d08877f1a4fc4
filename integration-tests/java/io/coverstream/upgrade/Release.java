package io.coverstream.upgrade;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.coverstream.testing.Await;
import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.Ports;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * A release's own commands, run through its launcher.
 *
 * @param scratch takes the logs, checkpoints and savepoints
 */
record Release(Path launcher, Path scratch) {
  private static final ObjectMapper JSON = new ObjectMapper();

  /** State inside _metadata does not depend on where the folder is. */
  private static final String INLINE_STATE =
      "--set=flink.execution.checkpointing.data-inline-threshold=1mb";

  ChildProcess start(String command, Object... arguments) {
    return ChildProcess.command(launcher, command)
        .with(arguments)
        .environment("JAVA_OPTS", "-Xmx1g " + String.join(" ", ChildProcess.LIGHT_JVM))
        .start(scratch, command);
  }

  /** What {@code inspect --json} prints. */
  String inspect(Path savepoint) {
    ChildProcess inspect = start("inspect", "--json", savepoint);
    inspect.succeed();
    return inspect.standardOutput();
  }

  /** Replays the topics, and returns the savepoint. */
  Path backtest(List<String> flags) throws IOException {
    Path folder = scratch.resolve("backtest");
    start(
            "backtest",
            flags,
            INLINE_STATE,
            "--savepoint=" + folder,
            "--out=" + scratch.resolve("out"))
        .succeed();
    try (Stream<Path> savepoints = Files.list(folder)) {
      return savepoints.findAny().orElseThrow();
    }
  }

  Job run(Object... flags) {
    int port = Ports.free();
    return new Job(
        start(
            "run",
            List.of(flags),
            "--set=checkpoints.dir=" + scratch,
            // Checkpoints are asked for, so that each has output to commit.
            "--set=checkpoints.interval=7m",
            "--set=flink.execution.checkpointing.min-pause=7m",
            INLINE_STATE,
            "--set=flink.rest.bind-port=" + port),
        port,
        scratch);
  }

  /** Returns once the replica has read the models topic. */
  Server serve(List<String> flags) {
    int port = Ports.free();
    Server server = new Server(start("serve", flags, "--port=" + port), port);
    Await.await("the server")
        .ignoreExceptions()
        .until(() -> call(port, "/health", null).path("ready").asBoolean());
    return server;
  }

  /** A running job. To close it is to kill it. */
  record Job(ChildProcess process, int port, Path scratch) implements AutoCloseable {
    void checkpoint() throws Exception {
      finished("checkpoints", Map.of());
    }

    /** Returns the savepoint. */
    Path stop() throws Exception {
      JsonNode savepoint =
          finished("stop", Map.of("targetDirectory", scratch.toUri().toString(), "drain", false));
      return Path.of(URI.create(savepoint.path("location").asText()));
    }

    /** Starts one of the job's operations in Flink's REST API, and returns its result. */
    private JsonNode finished(String operation, Map<String, Object> body) throws Exception {
      String path = "/jobs/" + call(port, "/jobs", null).at("/jobs/0/id").asText() + "/";
      String trigger =
          call(port, path + operation, JSON.writeValueAsBytes(body)).path("request-id").asText();
      String status = path + (operation.equals("stop") ? "savepoints/" : "checkpoints/") + trigger;
      return Await.await(operation)
          .pollInterval(Duration.ofMillis(20))
          .until(() -> call(port, status, null).path("operation"), JsonNode::isObject);
    }

    @Override
    public void close() {
      process.close();
    }
  }

  /** A replica behind HTTP. To close it is to send what it has buffered. */
  record Server(ChildProcess process, int port) implements AutoCloseable {
    void ask(byte[] request) throws IOException, InterruptedException {
      JsonNode prediction = call(port, "/v1/requests", request);
      if (!prediction.has("answers")) {
        throw new IllegalStateException("The replica gave no answer: " + prediction);
      }
    }

    @Override
    public void close() {
      process.stop();
    }
  }

  private static JsonNode call(int port, String path, byte[] body)
      throws IOException, InterruptedException {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path));
    if (body != null) {
      request.POST(HttpRequest.BodyPublishers.ofByteArray(body));
    }
    return JSON.readTree(
        HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .build()
            .send(request.build(), HttpResponse.BodyHandlers.ofString())
            .body());
  }
}
