package io.coverstream.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.coverstream.config.SettingsText;
import io.coverstream.flink.CoverstreamJob;
import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.Installed;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.jar.JarFile;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import org.apache.flink.configuration.GlobalConfiguration;
import org.apache.flink.configuration.WebOptions;
import org.apache.flink.runtime.util.EnvironmentInformation;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What can be said of the job jar and the deployment files with no container engine. */
class DeploymentFilesIT {
  @TempDir Path folder;

  @Test
  void jobJarHoldsNothingOfFlinkOrTheBroker() throws IOException {
    Set<String> classes = classes(Installed.jobJar());
    assertThat(classes)
        .contains(
            "io/coverstream/flink/CoverstreamJob.class",
            "org/apache/kafka/clients/producer/KafkaProducer.class")
        .noneMatch(
            name ->
                name.matches(
                    "(kafka|scala|org/apache/kafka/(raft|controller|metadata)|org/slf4j|org/apache/logging|org/eclipse/jetty|io/coverstream/(cli|serve))/.*"));
    try (Stream<Path> jars = Files.list(Installed.flink().resolve("lib"))) {
      for (Path jar : jars.toList()) {
        assertThat(
                classes(jar).stream()
                    .filter(classes::contains)
                    .filter(name -> name.startsWith("org/apache/flink/")))
            .as("Flink's classes that %s has too", jar.getFileName())
            .isEmpty();
      }
    }
  }

  private static Set<String> classes(Path jar) throws IOException {
    try (JarFile file = new JarFile(jar.toFile())) {
      return file.stream()
          .map(ZipEntry::getName)
          .filter(name -> name.endsWith(".class"))
          .collect(Collectors.toSet());
    }
  }

  @Test
  void composeAcceptsTheStackAndFindsItsFiles() {
    JsonNode stack = JsonApi.parse(composeConfig("own-token").succeed());
    List<Path> files = new ArrayList<>();
    for (JsonNode service : stack.path("services")) {
      service
          .path("volumes")
          .valueStream()
          .filter(volume -> volume.path("type").asText().equals("bind"))
          .forEach(volume -> files.add(Path.of(volume.path("source").asText())));
      if (service.has("build")) {
        files.add(
            Path.of(
                service.at("/build/context").asText(), service.at("/build/dockerfile").asText()));
      }
    }
    assertThat(files).contains(DeploymentFiles.path("Dockerfile")).allMatch(Files::exists);
    assertThat(stack.path("services"))
        .allMatch(service -> service.path("restart").asText().equals("unless-stopped"));
    assertThat(stack.findValues("ports").stream().flatMap(JsonNode::valueStream))
        .isNotEmpty()
        .allMatch(port -> port.path("host_ip").asText().equals("127.0.0.1"));
  }

  @Test
  void stackHasNoSecretButTheUsersOwnToken() {
    ChildProcess withoutToken = composeConfig("");
    assertThat(withoutToken.finish()).isNotZero();
    assertThat(withoutToken.standardError()).contains("export COVERSTREAM_TOKEN=$(openssl rand");

    JsonNode stack = JsonApi.parse(composeConfig("own-token").succeed());
    assertThat(stack.at("/services/serve/environment/COVERSTREAM_TOKEN").asText())
        .isEqualTo("own-token");
    assertThat(stack.at("/secrets/token/environment").asText()).isEqualTo("COVERSTREAM_TOKEN");
    assertThat(DeploymentFiles.path("prometheus/prometheus.yml"))
        .content()
        .contains(
            "credentials_file: "
                + stack.at("/services/prometheus/secrets/0/target").asText()
                + "\n");
    assertThat(
            stack
                .at("/services/grafana/environment/GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION")
                .asText())
        .isEqualTo("true");
    assertThat(stack.at("/services/jobmanager").has("ports")).isFalse();
  }

  private ChildProcess composeConfig(String token) {
    return ChildProcess.command(
            Installed.compose(),
            "--file",
            DeploymentFiles.path("compose.yaml"),
            "config",
            "--format",
            "json")
        .environment("COVERSTREAM_TOKEN", token)
        .directory(folder)
        .start(folder, "compose");
  }

  @Test
  void noClusterTakesJarsThroughItsWebUi() throws IOException {
    String key = WebOptions.SUBMIT_ENABLE.key();
    assertThat(GlobalConfiguration.loadConfiguration("flink-conf").get(WebOptions.SUBMIT_ENABLE))
        .isFalse();
    assertThat(
            DeploymentFiles.read("kubernetes/flink-deployment.yaml")
                .at("/spec/flinkConfiguration/" + key)
                .asText())
        .isEqualTo("false");
  }

  @Test
  void imageIsOnTheFlinkThatTheJobIsBuiltFor() throws IOException {
    String version = EnvironmentInformation.getVersion();
    assertThat(DeploymentFiles.path("Dockerfile"))
        .content()
        .contains("FROM flink:" + version + "-java17");
    assertThat(DeploymentFiles.path("kubernetes/flink-deployment.yaml"))
        .content()
        .contains("flink-s3-fs-presto-" + version + ".jar");
  }

  @Test
  void flinkDeploymentKeepsStateAndNamesWhatTheImageHas() throws IOException {
    List<JsonNode> documents = DeploymentFiles.documents("kubernetes/flink-deployment.yaml");
    JsonNode job = documents.get(0).at("/spec/job");
    assertThat(job.path("upgradeMode").asText()).isEqualTo("savepoint");
    assertThat(job.path("entryClass").asText()).isEqualTo(CoverstreamJob.class.getName());
    assertThat(DeploymentFiles.path("Dockerfile"))
        .content()
        .contains(job.path("jarURI").asText().replace("local://", " ") + "\n");
    Path settings =
        Files.writeString(
            folder.resolve("settings"),
            documents.get(1).at("/data/coverstream.properties").asText());
    assertThat(SettingsText.load(settings, List.of()).under("kafka.").get("sasl.jaas.config"))
        .contains("${env:KAFKA_PASSWORD}");
    // Flink ignores a key that it does not know, so these are held to ones that the tests run with.
    assertThat(GlobalConfiguration.loadConfiguration("flink-conf").keySet())
        .containsAll(
            documents
                .get(0)
                .at("/spec/flinkConfiguration")
                .propertyStream()
                .map(Map.Entry::getKey)
                .filter(
                    key ->
                        !key.matches(
                            "high-availability\\.(type|storageDir)|execution.checkpointing.interval"))
                .toList());
  }

  @Test
  void alertsFireWhenTheyShouldAndNotBefore() throws IOException {
    Path promtool = Installed.program("promtool");
    // The token's file exists only in the container.
    assertThat(
            run(
                promtool,
                "check",
                "config",
                "--syntax-only",
                DeploymentFiles.path("prometheus/prometheus.yml")))
        .contains("SUCCESS");
    assertThat(run(promtool, "test", "rules", DeploymentFiles.path("prometheus/alerts-test.yml")))
        .contains("SUCCESS");
  }

  @Test
  void everyAlertHasATestAndARowInTheRunbook() throws IOException {
    List<String> alerts = DeploymentFiles.read("prometheus/alerts.yml").findValuesAsText("alert");
    assertThat(DeploymentFiles.read("prometheus/alerts-test.yml").findValuesAsText("alertname"))
        .hasSameElementsAs(alerts);
    assertThat(Path.of("docs/runbook.md"))
        .content()
        .contains(alerts.stream().map(alert -> "| `" + alert + "` |").toList());
  }

  private String run(Object... command) {
    return ChildProcess.command(command).directory(folder).start(folder, "command").succeed();
  }
}
