package io.coverstream.clients;

import static io.coverstream.clients.TlsSetup.PASSWORD;
import static io.coverstream.clients.TlsSetup.STORE_PASSWORD;
import static io.coverstream.testing.TestBroker.jaas;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.cli.Main;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.testing.Await;
import io.coverstream.testing.ChildProcess;
import io.coverstream.wire.Topic;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.acl.AccessControlEntry;
import org.apache.kafka.common.acl.AclBinding;
import org.apache.kafka.common.acl.AclPermissionType;
import org.apache.kafka.common.resource.PatternType;
import org.apache.kafka.common.resource.ResourcePattern;
import org.apache.kafka.common.utils.SecurityUtils;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Runs {@code coverstream run} with the security settings and the ACLs of docs/clients.md, at the
 * log level that shows the most.
 */
class SaslOverTlsIT {
  private static final String WRONG = "Hj5-marten-Pq62";
  private static final Pattern ACL_ROW =
      Pattern.compile("\\| (\\w+) \\| (Literal|Prefixed) \\| (.+) \\| (.+) \\|");

  @TempDir static Path shared;
  private static TlsSetup tls;

  @TempDir Path folder;

  @BeforeAll
  static void start() throws Exception {
    tls = new TlsSetup(shared);
    tls.createTopicsAndGrant(
        Arrays.stream(Topic.values())
            .map(topic -> "coverstream." + KafkaAccess.settingsName(topic)),
        grantsOfThePage());
  }

  @AfterAll
  static void stop() {
    tls.close();
  }

  @Test
  void jobAnswersWithSecretsFromTheEnvironmentAndFromFilesAndShowsNone() throws Exception {
    Path file = Files.writeString(folder.resolve("password"), PASSWORD + "\n");
    String fromFile = jaas("username=\"coverstream\" password=\"${file:" + file + "}\"");

    try (ChildProcess job =
        run(PASSWORD, "kafka.producer.sasl.jaas.config=" + fromFile, "outcomes=true")) {
      job.awaitLine("Reading ");
      assertThat(ask()).contains("\"id\":\"secured\"");
      job.stop();

      assertThat(job.allOutput().contains("DEBUG")).as("it logs").isTrue();
      assertThat(linesWith(job, "AuthorizationException", "AUTHORIZATION_FAILED")).isEmpty();
      assertThat(linesWith(job, PASSWORD, STORE_PASSWORD)).isEmpty();
    }
    try (Stream<Path> files = Files.walk(folder.resolve("checkpoints"))) {
      assertThat(files.filter(Files::isRegularFile))
          .isNotEmpty()
          .allSatisfy(
              saved ->
                  assertThat(Files.readString(saved, StandardCharsets.ISO_8859_1))
                      .doesNotContain(PASSWORD, STORE_PASSWORD));
    }
  }

  @Test
  void wrongPasswordNamesTheSettingsAndIsNotShown() throws Exception {
    assertThat(refusal(WRONG)).contains("Invalid username or password", "kafka.sasl.");
  }

  @ParameterizedTest
  @ValueSource(strings = {"kafka.", "kafka.producer."})
  void malformedJaasTextNamesItsSettingAndIsNotShown(String clients) throws Exception {
    // Kafka takes the password for a key without a value, and quotes it.
    String malformed = jaas("username=\"coverstream\" \"${env:KAFKA_PASSWORD}\"");

    assertThat(refusal(PASSWORD, clients + "sasl.jaas.config=" + malformed)).contains("sasl.");
  }

  @Test
  void wrongTruststorePasswordNamesTheSettingsAndIsNotShown() throws Exception {
    assertThat(refusal(PASSWORD, "kafka.ssl.truststore.password=" + WRONG)).contains("kafka.ssl.");
  }

  @Test
  void missingVariableIsNamed() throws Exception {
    assertThat(refusal(PASSWORD, "kafka.ssl.truststore.password=${env:COVERSTREAM_TEST_UNSET}"))
        .contains("COVERSTREAM_TEST_UNSET is not set");
  }

  /** The message of a start that must fail, with no secret anywhere in its output. */
  private String refusal(String password, String... assignments) throws Exception {
    try (ChildProcess job = run(password, assignments)) {
      assertThat(job.finish()).isIn(1, 2);
      assertThat(linesWith(job, PASSWORD, STORE_PASSWORD, WRONG)).isEmpty();
      return job.allOutput()
          .lines()
          .filter(line -> line.startsWith("coverstream: "))
          .collect(Collectors.joining("\n"));
    }
  }

  private static List<String> linesWith(ChildProcess job, String... words) {
    return job.allOutput()
        .lines()
        .filter(line -> Stream.of(words).anyMatch(line::contains))
        .toList();
  }

  private ChildProcess run(String password, String... assignments) throws IOException {
    Files.copy(tls.truststore(), folder.resolve("truststore.p12"));
    Files.writeString(folder.resolve("truststore-password"), STORE_PASSWORD + "\n");
    Path config =
        Files.writeString(
            folder.resolve("coverstream.properties"),
            ClientsPage.blocks("properties").get(0).replace("/etc/coverstream", folder.toString()));
    ChildProcess.Command command =
        ChildProcess.java(
                // As the launcher does.
                "-Dlog4j2.configurationFile=classpath:io/coverstream/cli/log4j2.properties",
                Main.class.getName())
            .with("run", "--bootstrap", tls.broker().bootstrap(), "--config", config)
            .with("--set", "checkpoints.dir=" + folder.resolve("checkpoints"))
            .with("--set", "checkpoints.interval=1s")
            .environment("COVERSTREAM_LOG", "DEBUG")
            .environment("KAFKA_PASSWORD", password);
    Stream.of(assignments).forEach(assignment -> command.with("--set", assignment));
    return command.start(folder, "job");
  }

  /** Sends a request, and returns its answer once that is committed. */
  private static String ask() throws Exception {
    byte[] request = "{\"tenant\": \"acme\", \"id\": \"secured\"}".getBytes(UTF_8);
    try (var producer = tls.broker().producer(Map.of())) {
      producer.send(new ProducerRecord<>("coverstream.groups", request)).get();
    }
    try (var consumer =
        tls.broker()
            .consumer("coverstream.predictions", Map.of("isolation.level", "read_committed"))) {
      var answers =
          Await.await("the answer")
              .until(() -> consumer.poll(Duration.ofMillis(200)), records -> !records.isEmpty());
      return new String(answers.iterator().next().value(), UTF_8);
    }
  }

  private static List<AclBinding> grantsOfThePage() throws IOException {
    List<AclBinding> grants = new ArrayList<>();
    for (MatchResult row : ACL_ROW.matcher(ClientsPage.text()).results().toList()) {
      for (String name : row.group(3).replace("`", "").split(", ", -1)) {
        for (String operation : row.group(4).split(", ", -1)) {
          grants.add(
              new AclBinding(
                  new ResourcePattern(
                      SecurityUtils.resourceType(row.group(1)),
                      name,
                      PatternType.fromString(row.group(2).toUpperCase(Locale.ROOT))),
                  new AccessControlEntry(
                      "User:coverstream",
                      "*",
                      SecurityUtils.operation(operation),
                      AclPermissionType.ALLOW)));
        }
      }
    }
    return grants;
  }
}
