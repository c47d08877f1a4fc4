package io.coverstream.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.coverstream.kafka.KafkaClients;
import io.coverstream.serve.HttpCaller;
import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.Installed;
import io.coverstream.testing.Ports;
import io.coverstream.testing.TestBroker;
import java.io.File;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;

/**
 * The Compose stack as plain processes: the job in application mode with the stack's command and
 * settings, its feeder, its server, and a real Prometheus with its rules.
 */
@Isolated("Other tests could starve a process until its heartbeat times out")
class StackIT {
  private static final String SECRET_IN_SETTINGS = "auk-77b03d91c4";
  private static final String TOKEN = "gull-5d1e08c6b2f94a73";
  private static final Pattern SELECTOR =
      Pattern.compile("(flink|coverstream_serve)_\\w+(\\{[^}]*})?");

  @TempDir(cleanup = CleanupMode.ON_SUCCESS)
  static Path folder;

  private static final List<ChildProcess> SERVICES = new ArrayList<>();
  private static TestBroker broker;
  private static Cluster cluster;
  private static List<String> command;
  private static JsonApi prometheus;
  private static HttpCaller http;

  @BeforeAll
  static void start() throws Exception {
    Path server = Installed.program("prometheus");
    Distribution flink = new Distribution(folder);
    broker = Cluster.startBroker(folder);
    cluster = new Cluster(flink, folder, new DiskStore(folder.resolve("store")), Map.of());
    command = command();
    cluster.startTaskManagers();
    broker.awaitReady();
    cluster.startApplication(Installed.jobJar(), command);
    cluster.awaitTaskManagers();
    startFeeder();
    int serverPort = Ports.free();
    startServer(serverPort);
    startPrometheus(server, serverPort);
    JsonApi.await("labels to be learned from, and checkpoints")
        .until(
            () ->
                !query("flink_taskmanager_job_task_operator_coverstream_labelled > 50").isEmpty()
                    && !query("flink_jobmanager_job_numberOfCompletedCheckpoints > 0").isEmpty());
  }

  /** The JobManager's arguments in the stack, for this broker. */
  private static List<String> command() throws IOException {
    Path settings =
        Files.writeString(
            folder.resolve("coverstream.properties"),
            Files.readString(DeploymentFiles.path("coverstream.properties"))
                + String.join(
                    "\n",
                    "checkpoints.interval=1s",
                    "kafka.security.protocol=SASL_PLAINTEXT",
                    "kafka.sasl.mechanism=PLAIN",
                    "kafka.ssl.key.password=" + SECRET_IN_SETTINGS,
                    "registry.password=" + SECRET_IN_SETTINGS,
                    "kafka.consumer.sasl.jaas.config="
                        + TestBroker.login("${env:" + Distribution.PASSWORD_VARIABLE + "}"),
                    "kafka.producer.sasl.jaas.config="
                        + TestBroker.login(
                            "${file:"
                                + Files.writeString(folder.resolve("password"), TestBroker.PASSWORD)
                                + "}")));
    Map<String, String> here =
        Map.of(
            "kafka:19092", broker.bootstrap(), "/etc/coverstream.properties", settings.toString());
    return DeploymentFiles.texts(
            DeploymentFiles.read("compose.yaml").at("/services/jobmanager/command"))
        .stream()
        .skip(1)
        .map(word -> here.getOrDefault(word, word))
        .toList();
  }

  private static void startFeeder() {
    SERVICES.add(
        ChildProcess.command(
                Installed.python(folder, "confluent_kafka"),
                DeploymentFiles.path("feeder/feeder.py"),
                "bootstrap.servers=" + broker.bootstrap(),
                "security.protocol=SASL_PLAINTEXT",
                "sasl.mechanism=PLAIN",
                "sasl.username=job",
                "sasl.password=" + TestBroker.PASSWORD)
            .directory(folder)
            .start(folder, "feeder"));
  }

  /** The image's entry point with the stack's arguments, on the jars that the image would copy. */
  private static void startServer(int port) throws IOException {
    String image = Files.readString(DeploymentFiles.path("serve/Dockerfile"));
    List<String> jars = new ArrayList<>();
    for (MatchResult source :
        Pattern.compile("\\$\\{BUILT}(\\S*)/(\\S+)").matcher(image).results().toList()) {
      try (var found =
          Files.newDirectoryStream(Path.of("target" + source.group(1)), source.group(2))) {
        found.forEach(jar -> jars.add(jar.toAbsolutePath().toString()));
      }
    }
    Map<String, String> here =
        Map.of(
            "/opt/coverstream/lib/*", String.join(File.pathSeparator, jars),
            "kafka:19092", broker.bootstrap(),
            "/etc/coverstream.properties", folder.resolve("coverstream.properties").toString(),
            "0.0.0.0", "127.0.0.1",
            "8080", Integer.toString(port));
    JsonNode service = DeploymentFiles.read("compose.yaml").at("/services/serve");
    List<String> words =
        new ArrayList<>(
            DeploymentFiles.texts(JsonApi.parse(image.replaceFirst("(?s).*ENTRYPOINT", ""))));
    words.addAll(DeploymentFiles.texts(service.get("command")));
    SERVICES.add(
        ChildProcess.jdk(words.remove(0), ChildProcess.LIGHT_JVM)
            .with(words.stream().map(word -> here.getOrDefault(word, word)).toList())
            .environment("COVERSTREAM_TOKEN", TOKEN)
            .environment(Distribution.PASSWORD_VARIABLE, TestBroker.PASSWORD)
            .start(folder, "serve"));
    http = new HttpCaller("http://127.0.0.1:" + port);
  }

  private static void startPrometheus(Path server, int serverPort) throws IOException {
    prometheus = new JsonApi(Ports.free());
    Path configuration =
        Files.writeString(
            folder.resolve("prometheus.yml"),
            """
            global: {scrape_interval: 2s, evaluation_interval: 2s}
            rule_files: ["%s"]
            scrape_configs:
              - {job_name: flink, static_configs: [{targets: %s}]}
              - {job_name: serve, authorization: {credentials_file: "%s"}, static_configs: [{targets: ["127.0.0.1:%s"]}]}
            """
                .formatted(
                    DeploymentFiles.path("prometheus/alerts.yml"),
                    cluster.metricPorts().stream()
                        .map(port -> "\"127.0.0.1:" + port + "\"")
                        .toList(),
                    Files.writeString(folder.resolve("token"), TOKEN),
                    serverPort));
    SERVICES.add(
        ChildProcess.command(
                server,
                "--config.file=" + configuration,
                "--storage.tsdb.path=" + folder.resolve("series"),
                "--web.listen-address=127.0.0.1:" + prometheus.port())
            .directory(folder)
            .start(folder, "prometheus"));
  }

  @AfterAll
  static void stop() {
    SERVICES.forEach(ChildProcess::close);
    if (cluster != null) {
      cluster.close();
    }
    if (broker != null) {
      broker.close();
    }
  }

  @Test
  void everyMetricThatTheRulesAndTheDashboardNameExists() throws IOException {
    List<String> expressions = new ArrayList<>(panels());
    expressions.addAll(DeploymentFiles.read("prometheus/alerts.yml").findValuesAsText("expr"));
    expressions.addAll(DeploymentFiles.read("grafana/dashboard.json").findValuesAsText("query"));
    List<String> selectors =
        expressions.stream()
            .flatMap(each -> SELECTOR.matcher(each).results())
            .map(match -> match.group())
            .distinct()
            .toList();
    assertThat(selectors).hasSizeGreaterThan(20);
    causeAnIncident();
    awaitSeries(selectors);
  }

  /** An incident's series exists only while it lasts, and the feeder causes none. */
  private static void causeAnIncident() {
    try (var producer = broker.producer(Map.of())) {
      for (int i = 0; i < 100; i++) {
        String event = "{\"tenant\":\"broken\",\"id\":\"" + i + "\",%s}";
        Map.of("groups", "\"served\":[{\"level\":0.9,\"threshold\":1}]", "scores", "\"score\":2")
            .forEach(
                (topic, fields) ->
                    KafkaClients.await(
                        producer.send(
                            new ProducerRecord<>(
                                "coverstream." + topic, event.formatted(fields).getBytes(UTF_8)))));
      }
    }
  }

  @Test
  void serverAnswersFromWhatTheFeederHasTaught() throws Exception {
    String[] bearer = {"Authorization", "Bearer " + TOKEN};
    awaitSeries(List.of("coverstream_serve_ready == 1"));

    JsonApi.await("an interval at each level")
        .untilAsserted(
            () ->
                assertThat(
                        http.post(
                                "/v1/requests?dry_run=true",
                                "{'tenant':'acme','model':'eta','id':'1','forecast':30}",
                                bearer)
                            .json()
                            .findValuesAsText("kind"))
                    .containsExactly("INTERVAL", "INTERVAL"));
    assertThat(http.get("/v1/status", bearer).json().findValuesAsText("group"))
        .contains("city=oslo");
  }

  @Test
  void everyPanelHasData() throws IOException {
    awaitSeries(panels());
  }

  @Test
  void everyMetricOfTheJobIsInTheRunbook() {
    String prefix = "flink_taskmanager_job_task_operator_coverstream_";
    List<String> names =
        DeploymentFiles.texts(prometheus.get("/api/v1/label/__name__/values").path("data")).stream()
            .filter(name -> name.startsWith(prefix) && !name.endsWith("_count"))
            .map(name -> "`" + name.substring(prefix.length()) + "`")
            .toList();
    assertThat(Path.of("docs/runbook.md")).content().contains(names);
  }

  @Test
  void onlyTheSeriesOfIncidentsNameATenantOrGroup() {
    JsonNode series =
        query("{__name__=~\"(flink|coverstream)_.*\",__name__!~\".*_kind_incident\"}");
    assertThat(series).isNotEmpty().noneMatch(each -> each.toString().matches(".*(acme|oslo).*"));
  }

  @Test
  void noSecretShowsInALogOrBehindTheWebUi() throws IOException {
    VisibleText visible = VisibleText.of(cluster, folder);
    assertThat(visible.showing(TestBroker.PASSWORD)).isEmpty();
    assertThat(visible.showing(SECRET_IN_SETTINGS)).isEmpty();
    // The same search does find what is no secret.
    assertThat(visible.showing(broker.bootstrap()))
        .anyMatch(name -> name.startsWith("taskmanager-"));
    assertThat(visible.showing("coverstream")).anyMatch(name -> name.startsWith("/jobs/"));
  }

  @Test
  void restartedContainerResumesFromTheNewestCheckpoint() throws IOException {
    String lost = jobId();
    cluster.jobManager().close();
    cluster.startApplication(Installed.jobJar(), command);
    cluster.awaitTaskManagers();
    JsonNode checkpoints =
        JsonApi.await("a checkpoint of the new job")
            .until(
                () -> cluster.rest().get("/jobs/" + jobId() + "/checkpoints"),
                now -> now.at("/counts/completed").asInt() > 0);
    assertThat(checkpoints.at("/latest/restored/external_path").asText()).contains(lost + "/chk-");
  }

  @Test
  void jobJarRefusesTheStateOfAnotherPipeline() throws IOException {
    List<String> arguments =
        new ArrayList<>(List.of("run", "--detached", Installed.jobJar().toString()));
    arguments.addAll(command.subList(command.indexOf("--bootstrap"), command.size()));
    arguments.addAll(List.of("--set", "topics.groups=orders"));
    ChildProcess second = cluster.client(arguments);
    assertThat(second.finish()).isNotZero();
    assertThat(second.allOutput())
        .contains("is the state of another pipeline", "topics.groups=orders");
  }

  private static String jobId() {
    return cluster.rest().get("/jobs").at("/jobs/0/id").asText();
  }

  /** The dashboard's queries, with its variables filled in as Grafana would. */
  private static List<String> panels() throws IOException {
    return DeploymentFiles.read("grafana/dashboard.json").findValuesAsText("expr").stream()
        .map(each -> each.replace("$job", "coverstream").replace("$__rate_interval", "1m"))
        .toList();
  }

  private static void awaitSeries(List<String> expressions) {
    JsonApi.await("series")
        .atMost(Duration.ofMinutes(1))
        .untilAsserted(
            () ->
                assertThat(expressions)
                    .filteredOn(each -> query(each).isEmpty())
                    .as("without a series")
                    .isEmpty());
  }

  private static JsonNode query(String expression) {
    return prometheus
        .get("/api/v1/query?query=" + URLEncoder.encode(expression, UTF_8))
        .at("/data/result");
  }
}
