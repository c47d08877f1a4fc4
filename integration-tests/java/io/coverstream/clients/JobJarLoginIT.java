package io.coverstream.clients;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.TestTopics;
import io.coverstream.config.Settings;
import io.coverstream.config.SettingsText;
import io.coverstream.event.Prediction;
import io.coverstream.kafka.BrokerCheck;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.kafka.StartException;
import io.coverstream.testing.Await;
import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.Installed;
import io.coverstream.testing.TestBroker;
import io.coverstream.wire.Topic;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ScramCredentialInfo;
import org.apache.kafka.clients.admin.ScramMechanism;
import org.apache.kafka.clients.admin.UserScramCredentialUpsertion;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule;
import org.apache.kafka.common.security.oauthbearer.OAuthBearerValidatorCallbackHandler;
import org.apache.kafka.common.security.scram.ScramLoginModule;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * A job whose consumers log in with the OAuth settings of docs/clients.md, and producers by SCRAM.
 */
class JobJarLoginIT {
  private static final String ALLOWED_URLS = "org.apache.kafka.sasl.oauthbearer.allowed.urls";
  private static final String SCRAM_PASSWORD = "Rc6-otter-Yb15";
  private static final List<String> CODECS = List.of("gzip", "snappy", "lz4", "zstd");

  @TempDir static Path folder;
  private static TokenEndpoint tokens;
  private static TestBroker broker;
  private static Path config;

  @BeforeAll
  static void start() throws Exception {
    tokens = new TokenEndpoint();
    System.setProperty(ALLOWED_URLS, tokens.url("/keys") + "," + tokens.url("/token"));
    String oauth = "listener.name.client.oauthbearer.sasl.";
    broker =
        TestBroker.in(folder)
            .withPassword()
            .with("listener.name.client.sasl.enabled.mechanisms", "PLAIN,OAUTHBEARER,SCRAM-SHA-512")
            .with(
                oauth + "jaas.config",
                OAuthBearerLoginModule.class.getName()
                    + " required unsecuredLoginStringClaim_sub=\"broker\";")
            .with(
                oauth + "server.callback.handler.class",
                OAuthBearerValidatorCallbackHandler.class.getName())
            .with("sasl.oauthbearer.jwks.endpoint.url", tokens.url("/keys"))
            .with(
                "listener.name.client.scram-sha-512.sasl.jaas.config",
                ScramLoginModule.class.getName() + " required;")
            .start();
    try (Admin admin = broker.admin()) {
      var scram = new ScramCredentialInfo(ScramMechanism.SCRAM_SHA_512, 4096);
      admin
          .alterUserScramCredentials(
              List.of(new UserScramCredentialUpsertion("job", scram, SCRAM_PASSWORD)))
          .all()
          .get();
    }
    config =
        Files.writeString(
            folder.resolve("coverstream.properties"),
            ClientsPage.blocks("properties")
                    .get(1)
                    .replace("kafka.sasl.", "kafka.consumer.sasl.")
                    .replace("https://login.example.com", tokens.url(""))
                    .replace("${env:KAFKA_CLIENT_SECRET}", TokenEndpoint.SECRET)
                + """
                kafka.security.protocol=SASL_PLAINTEXT
                kafka.producer.sasl.mechanism=SCRAM-SHA-512
                kafka.producer.sasl.jaas.config=%s required username="job" password="%s";
                bootstrap=%s
                topics.create=true
                checkpoints.dir=%s
                checkpoints.interval=500ms
                """
                    .formatted(
                        ScramLoginModule.class.getName(),
                        SCRAM_PASSWORD,
                        broker.bootstrap(),
                        folder.resolve("checkpoints")));
  }

  @AfterAll
  static void stop() {
    System.clearProperty(ALLOWED_URLS);
    try (var _tokens = tokens) {
      broker.close();
    }
  }

  /**
   * The JVM has Flink's distribution and the job jar, and no more. Its client, JobManager and
   * TaskManager each load the jar anew, as in application mode or on a second submission.
   */
  @Test
  void jobJarLogsInFromEachClassLoaderAndReadsEveryCodec() throws Exception {
    TestTopics topics = new TestTopics(settings());
    for (String codec : CODECS) {
      byte[] request = "{\"tenant\": \"acme\", \"id\": \"%s\"}".formatted(codec).getBytes(UTF_8);
      try (var producer = broker.producer(Map.of("compression.type", codec))) {
        producer.send(new ProducerRecord<>(topics.name(Topic.GROUPS), request)).get();
      }
    }
    Files.writeString(
        folder.resolve("config.yaml"),
        """
        rest.bind-address: 127.0.0.1
        rest.bind-port: 0
        jobmanager.bind-host: 127.0.0.1
        taskmanager.bind-host: 127.0.0.1
        restart-strategy.type: none
        """);

    try (ChildProcess flink =
        ChildProcess.jdk("java", ChildProcess.LIGHT_JVM, "-Xmx512m", "-Djava.io.tmpdir=" + folder)
            .with("--add-opens=java.base/java.util=ALL-UNNAMED")
            .with("-D" + ALLOWED_URLS + "=" + tokens.url("/token"))
            .with("-cp", Installed.flink().resolve("lib/*"))
            .with("org.apache.flink.client.cli.CliFrontend", "run", "--target", "local")
            .with(Installed.jobJar(), "--config", config)
            .environment("FLINK_CONF_DIR", folder)
            .start(folder, "flink")) {
      Await.await("the answers")
          .until(
              () ->
                  !flink.isAlive()
                      || topics.committed(Topic.PREDICTIONS, Prediction.class).size()
                          >= CODECS.size());
      assertThat(topics.committed(Topic.PREDICTIONS, Prediction.class))
          .as(flink::allOutput)
          .extracting(Prediction::id)
          .containsExactlyInAnyOrderElementsOf(CODECS);
    }
  }

  @Test
  void endpointThatTheJvmDoesNotAllowIsRefusedWithTheWayOut() {
    assertThatThrownBy(() -> connect("token.endpoint.url=" + tokens.url("/other")))
        .isInstanceOf(StartException.class)
        .hasMessageContainingAll(tokens.url("/other"), ALLOWED_URLS, "JAVA_OPTS");
  }

  @Test
  void wrongClientSecretIsRefusedAndNotShown() {
    assertThatThrownBy(() -> connect("client.credentials.client.secret=Hj5-marten"))
        .isInstanceOf(StartException.class)
        .hasMessageContainingAll("invalid_client", "kafka.sasl.")
        .hasMessageNotContaining("Hj5-marten");
  }

  private static void connect(String oauthSetting) {
    new BrokerCheck(new KafkaAccess(settings("kafka.consumer.sasl.oauthbearer." + oauthSetting)))
        .close();
  }

  private static Settings settings(String... assignments) {
    return SettingsText.load(config, List.of(assignments));
  }
}
