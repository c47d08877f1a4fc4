package io.coverstream.wire.registry;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import io.coverstream.config.SettingsText;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.testing.ChildProcess;
import io.coverstream.wire.Topic;
import io.coverstream.wire.registry.RegistryHttp.RetryPolicy;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A registry on HTTPS, with a certificate that the JVM does not trust. */
class TrustStoreTest {
  private static final String PASSWORD = "Vb3-heron";

  @TempDir static Path folder;
  private static LocalRegistry server;

  @BeforeAll
  static void start() throws Exception {
    Path file = folder.resolve("keys");
    ChildProcess.jdk("keytool", "-genkeypair", "-keystore", file, "-storepass", PASSWORD)
        .with("-alias", "own", "-keyalg", "EC", "-dname", "CN=registry", "-ext", "SAN=IP:127.0.0.1")
        .start(folder, "keytool")
        .succeed();
    KeyStore keys = KeyStore.getInstance(file.toFile(), PASSWORD.toCharArray());
    writeTrustStores(keys.getCertificate("own"));

    KeyManagerFactory managers = KeyManagerFactory.getInstance("PKIX");
    managers.init(keys, PASSWORD.toCharArray());
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(managers.getKeyManagers(), null, null);
    HttpsServer https = HttpsServer.create();
    https.setHttpsConfigurator(new HttpsConfigurator(context));
    server = new LocalRegistry(https);
    server.add("s", "AVRO", Topic.GROUPS.schema().toString());
  }

  private static void writeTrustStores(Certificate certificate) throws Exception {
    Files.writeString(
        folder.resolve("PEM"),
        "# A comment\n-----BEGIN CERTIFICATE-----\n%s\n-----END CERTIFICATE-----\n"
            .formatted(Base64.getMimeEncoder().encodeToString(certificate.getEncoded())));
    for (String type : List.of("PKCS12", "JKS")) {
      KeyStore store = KeyStore.getInstance(type);
      store.load(null, null);
      store.setCertificateEntry("registry", certificate);
      try (OutputStream out = Files.newOutputStream(folder.resolve(type))) {
        store.store(out, PASSWORD.toCharArray());
      }
    }
  }

  @AfterAll
  static void stop() {
    server.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"PEM", "PKCS12", "JKS"})
  void theSettingsTrustStoreIsUsed(String type) {
    List<String> settings =
        List.of(
            "registry.url=" + server.url(),
            "registry.truststore=" + folder.resolve(type),
            "registry.truststore-password=" + PASSWORD);
    assertThat(
            new KafkaAccess(SettingsText.load(null, settings))
                .registry()
                .writer(1, "t", true)
                .avro())
        .isSameAs(Topic.GROUPS.schema());
  }

  @Test
  void withoutItTheCertificateIsRefusedAndTheSettingNamed() {
    RetryPolicy once = new RetryPolicy(1, Duration.ofSeconds(30), Duration.ZERO);
    assertThatThrownBy(new SchemaRegistry(server.access(), once, System::nanoTime)::ping)
        .hasMessageContaining("registry.truststore");
  }

  @Test
  void aFileThatGivesNoCertificateIsNamed() {
    Path store = folder.resolve("PKCS12");
    assertThatThrownBy(() -> TrustStore.load(store, "s3cret"))
        .hasMessageContainingAll(store.toString(), "password was incorrect")
        .hasMessageNotContaining("s3cret");
    assertThatThrownBy(() -> TrustStore.load(store, null)).hasMessageContaining("no certificate");
    assertThatThrownBy(() -> TrustStore.load(folder.resolve("absent"), null))
        .hasMessageContainingAll("absent", "missing");
  }
}
