package io.coverstream.upgrade;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.coverstream.cli.options.KafkaOptions;
import io.coverstream.config.Settings;
import io.coverstream.job.launch.LiveJob;
import io.coverstream.job.launch.LocalCluster;
import io.coverstream.testing.Await;
import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.Ports;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.apache.flink.api.common.JobID;
import org.apache.flink.core.execution.SavepointFormatType;
import picocli.CommandLine;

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

  /** The job of the code that this class is compiled with, since {@code run} takes no orders. */
  Job run(Object... flags) {
    return new Job(
        ChildProcess.java(
                Job.class.getName(),
                List.of(flags),
                "--set=checkpoints.dir=" + scratch,
                // Checkpoints are asked for, so that each has output to commit.
                "--set=checkpoints.interval=7m",
                "--set=flink.execution.checkpointing.min-pause=7m",
                INLINE_STATE)
            .start(scratch, "run"),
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
  record Job(ChildProcess process, Path scratch) implements AutoCloseable {
    private static final String CHECKPOINT = "checkpoint";
    private static final String DONE = "Done: ";

    /** Each line of its input asks for a checkpoint, or names the folder for a last savepoint. */
    public static void main(String[] args) throws Exception {
      Settings settings = CommandLine.populateCommand(new KafkaOptions(), args).load();
      try (LocalCluster cluster = new LocalCluster(settings)) {
        var env = cluster.environment();
        LiveJob.assemble(env, settings);
        JobID job = cluster.submit(env);
        var orders = new BufferedReader(new InputStreamReader(System.in, UTF_8));
        for (String order; (order = orders.readLine()) != null; ) {
          var result =
              order.equals(CHECKPOINT)
                  ? cluster.flink().triggerCheckpoint(job)
                  : cluster
                      .flink()
                      .stopWithSavepoint(job, order, false, SavepointFormatType.CANONICAL);
          System.out.println(DONE + result.get());
        }
      }
    }

    void checkpoint() throws Exception {
      process.tell(CHECKPOINT);
      process.awaitLine(DONE);
    }

    /** Returns the savepoint. */
    Path stop() throws Exception {
      process.tell(scratch.toUri().toString());
      return Path.of(URI.create(process.awaitLine(DONE)));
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
