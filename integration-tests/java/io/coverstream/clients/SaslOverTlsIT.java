package io.coverstream.clients;

import static io.coverstream.clients.SecuredBroker.PASSWORD;
import static io.coverstream.clients.SecuredBroker.STORE_PASSWORD;
import static io.coverstream.clients.SecuredBroker.login;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.cli.Main;
import io.coverstream.wire.Topic;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.acl.AccessControlEntry;
import org.apache.kafka.common.acl.AclBinding;
import org.apache.kafka.common.acl.AclPermissionType;
import org.apache.kafka.common.resource.PatternType;
import org.apache.kafka.common.resource.ResourcePattern;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.common.utils.SecurityUtils;
import org.awaitility.Awaitility;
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
  private static SecuredBroker broker;

  @TempDir Path folder;

  @BeforeAll
  static void start() throws Exception {
    broker = new SecuredBroker(shared);
    broker.provide(
        Arrays.stream(Topic.values())
            .map(topic -> "coverstream." + topic.name().toLowerCase(Locale.ROOT)),
        grantsOfThePage());
  }

  @AfterAll
  static void stop() {
    broker.close();
  }

  @Test
  void jobAnswersWithSecretsFromTheEnvironmentAndFromFilesAndShowsNone() throws Exception {
    Path file = Files.writeString(folder.resolve("password"), PASSWORD + "\n");
    String fromFile = login("username=\"coverstream\" password=\"${file:" + file + "}\"");

    try (Child job =
        run(PASSWORD, "kafka.producer.sasl.jaas.config=" + fromFile, "outcomes=true")) {
      job.awaitLine("Reading ");
      assertThat(ask()).contains("\"id\":\"secured\"");
      job.stop();

      assertThat(job.everything().contains("DEBUG")).as("it logs").isTrue();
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
    String malformed = login("username=\"coverstream\" \"${env:KAFKA_PASSWORD}\"");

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
    try (Child job = run(password, assignments)) {
      assertThat(job.finish()).isIn(1, 2);
      assertThat(linesWith(job, PASSWORD, STORE_PASSWORD, WRONG)).isEmpty();
      return job.everything()
          .lines()
          .filter(line -> line.startsWith("coverstream: "))
          .collect(Collectors.joining("\n"));
    }
  }

  private static List<String> linesWith(Child job, String... words) throws IOException {
    return job.everything()
        .lines()
        .filter(line -> Stream.of(words).anyMatch(line::contains))
        .toList();
  }

  private Child run(String password, String... assignments) throws IOException {
    Files.copy(broker.truststore(), folder.resolve("truststore.p12"));
    Files.writeString(folder.resolve("truststore-password"), STORE_PASSWORD + "\n");
    Path config =
        Files.writeString(
            folder.resolve("coverstream.properties"),
            ClientsPage.blocks("properties").get(0).replace("/etc/coverstream", folder.toString()));
    List<String> command =
        Child.java(
            Main.class.getName(),
            "run",
            "--bootstrap",
            broker.bootstrap(),
            "--config",
            config.toString(),
            "--set",
            "checkpoints.dir=" + folder.resolve("checkpoints"),
            "--set",
            "checkpoints.interval=1s");
    Stream.of(assignments).forEach(assignment -> command.addAll(List.of("--set", assignment)));
    // As the launcher does.
    command.add(1, "-Dlog4j2.configurationFile=classpath:io/coverstream/cli/log4j2.properties");
    return new Child(
        folder, Map.of("COVERSTREAM_LOG", "DEBUG", "KAFKA_PASSWORD", password), command);
  }

  /** Sends a request, and returns its answer once that is committed. */
  private static String ask() throws Exception {
    try (var producer =
        new KafkaProducer<>(broker.superuser(), new StringSerializer(), new StringSerializer())) {
      producer
          .send(
              new ProducerRecord<>(
                  "coverstream.groups", "{\"tenant\": \"acme\", \"id\": \"secured\"}"))
          .get();
    }
    Map<String, Object> properties = new HashMap<>(broker.superuser());
    properties.put("isolation.level", "read_committed");
    properties.put("auto.offset.reset", "earliest");
    try (var consumer =
        new KafkaConsumer<>(properties, new StringDeserializer(), new StringDeserializer())) {
      consumer.assign(List.of(new TopicPartition("coverstream.predictions", 0)));
      return Awaitility.await()
          .pollInSameThread()
          .atMost(Child.PATIENCE)
          .until(() -> consumer.poll(Duration.ofMillis(200)), records -> !records.isEmpty())
          .iterator()
          .next()
          .value();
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
