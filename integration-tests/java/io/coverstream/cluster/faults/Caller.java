package io.coverstream.cluster.faults;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.coverstream.cli.Main;
import io.coverstream.cluster.JsonApi;
import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.Ports;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;

/**
 * A process of {@code serve} for one job, and a service that calls it as {@code docs/serving.md}
 * says: it uses the first answer that it gets, and calls again until the label has had its 202.
 */
final class Caller implements AutoCloseable {
  /** What its ids start with. */
  static final String ID = "served-";

  private static final long PAUSE_MILLIS = 100;

  private final Path folder;
  private final Load load;
  private final Random random;
  private final JsonApi api = new JsonApi(Ports.free());
  private final ExecutorService thread = Executors.newSingleThreadExecutor();
  private final List<Load.Sent> requests = new ArrayList<>();
  private final List<Row> answers = new ArrayList<>();
  private final AtomicInteger confirmed = new AtomicInteger();
  private ChildProcess.Command serve;
  private ChildProcess server;
  private Future<?> calls;
  private volatile boolean finished;

  Caller(Path folder, Load load, long seed) {
    this.folder = folder;
    this.load = load;
    random = new Random(seed);
  }

  /** Starts the server, and the calls once it has a model of each tenant. */
  void start(Job job) throws IOException {
    serve =
        ChildProcess.java(Main.class.getName(), "serve", job.arguments(), "--port", api.port())
            .with("--set", "map.labels.echo=" + Layout.path("echo"))
            .with("--set", "replica.dir=" + folder.resolve("unsent"));
    server = serve.start(folder, "serve");
    for (int tenant = 0; tenant < Load.TENANTS; tenant++) {
      var trial =
          Layout.record(
              Map.of(
                  "tenant", "tenant-" + tenant, "id", "trial", "time", load.now(), "forecast", 0));
      JsonApi.await("the server to have a model of tenant-" + tenant)
          .until(
              () ->
                  api.post("/v1/requests?dry_run=true", trial)
                      .at("/answers/0/threshold")
                      .isNumber());
    }
    calls =
        thread.submit(
            () -> {
              while (!finished) {
                order();
                Thread.sleep(PAUSE_MILLIS);
              }
              return null;
            });
  }

  private void order() {
    int city = random.nextInt(4);
    double forecast = 20 + city;
    double label = forecast + (1 + city) * random.nextGaussian();
    Load.Sent sent =
        new Load.Sent(
            "tenant-" + random.nextInt(Load.TENANTS),
            "default",
            ID + requests.size(),
            Map.of("city=" + city, 1.0),
            Load.Final.plain(Math.abs(label - forecast)));
    Map<String, Object> address =
        Map.of("tenant", sent.tenant(), "id", sent.id(), "time", load.now());
    var request =
        Layout.record(Load.with(address, Map.of("groups", sent.groups(), "forecast", forecast)));
    AtomicReference<JsonNode> used = new AtomicReference<>();
    JsonApi.await("the server to confirm the label of " + sent.id())
        .pollDelay(Duration.ZERO)
        .until(
            () -> {
              // A server that was killed may have lost the request, so that is sent again too.
              used.compareAndSet(null, api.post("/v1/requests", request));
              var fields =
                  Load.with(address, Map.of("label", label, "echo", used.get().path("answers")));
              return api.post("/v1/labels", Layout.record(fields)).path("queued").asBoolean();
            });
    requests.add(sent);
    answers.add(new Row(sent.key(), used.get().toString()));
    confirmed.incrementAndGet();
  }

  /** Kills the server, and returns once a new one has confirmed a label. */
  void killServer() {
    server.close();
    int before = confirmed.get();
    server = serve.start(folder, "serve");
    // A label that the old server confirmed may not have been counted yet.
    JsonApi.await("the new server to confirm a label").until(() -> confirmed.get() > before + 1);
  }

  /** Ends the calls and the server. It fails if a label was never confirmed. */
  void finish() throws Exception {
    finished = true;
    calls.get();
    server.stop();
    assertThat(requests).as("the calls to the server").isNotEmpty();
  }

  /** Those whose labels were confirmed. */
  List<Load.Sent> requests() {
    return requests;
  }

  /** The prediction that it used for each. */
  List<Row> answers() {
    return answers;
  }

  @Override
  public void close() {
    thread.shutdownNow();
    if (server != null) {
      server.close();
    }
  }
}
