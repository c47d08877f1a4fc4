package io.coverstream.clients;

import io.coverstream.testing.Await;
import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.TestBroker;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.acl.AclBinding;
import org.apache.kafka.common.acl.AclBindingFilter;
import org.apache.kafka.metadata.authorizer.StandardAuthorizer;

/**
 * Sets up a {@link TestBroker} for SASL/PLAIN over TLS, with a new certificate. The user {@code
 * coverstream} may do only what it is granted.
 */
final class TlsSetup implements AutoCloseable {
  static final String PASSWORD = "Kq7-walrus-Zx41";
  static final String STORE_PASSWORD = "Vb3-heron-Lm88";
  private static final String ADMIN_PASSWORD = "admin-of-the-test";

  private final Path truststore;
  private final TestBroker broker;

  TlsSetup(Path folder) throws Exception {
    String keystore = folder.resolve("broker.p12").toString();
    String certificate = folder.resolve("broker.pem").toString();
    truststore = folder.resolve("truststore.p12");
    keytool(
        folder,
        "-genkeypair",
        "-keystore",
        keystore,
        "-keyalg",
        "EC",
        "-dname",
        "CN=broker",
        "-ext",
        "SAN=IP:127.0.0.1");
    keytool(folder, "-exportcert", "-keystore", keystore, "-rfc", "-file", certificate);
    keytool(
        folder,
        "-importcert",
        "-keystore",
        truststore.toString(),
        "-file",
        certificate,
        "-noprompt");
    broker =
        TestBroker.in(folder)
            .withSasl(
                "SASL_SSL",
                "user_admin=\"%s\" user_coverstream=\"%s\"".formatted(ADMIN_PASSWORD, PASSWORD),
                TestBroker.jaas("username=\"admin\" password=\"" + ADMIN_PASSWORD + "\""))
            .with("ssl.keystore.type", "PKCS12")
            .with("ssl.keystore.location", keystore)
            .with("ssl.keystore.password", STORE_PASSWORD)
            .with("authorizer.class.name", StandardAuthorizer.class.getName())
            // The node is anonymous on the listeners where it talks to itself.
            .with("super.users", "User:admin;User:ANONYMOUS")
            .withClient("ssl.truststore.location", truststore)
            .withClient("ssl.truststore.password", STORE_PASSWORD)
            .start();
  }

  private static void keytool(Path folder, String... arguments) {
    ChildProcess.jdk(
            "keytool", List.of(arguments), "-alias", "broker", "-storepass", STORE_PASSWORD)
        .start(folder, "keytool")
        .succeed();
  }

  /** The broker, whose own clients may do anything. */
  TestBroker broker() {
    return broker;
  }

  Path truststore() {
    return truststore;
  }

  void createTopicsAndGrant(Stream<String> topics, List<AclBinding> grants) throws Exception {
    broker.createTopics(topics.map(name -> new NewTopic(name, 1, (short) 1)).toList());
    try (Admin admin = broker.admin()) {
      admin.createAcls(grants).all().get();
      Await.await("the ACLs")
          .until(
              () ->
                  admin.describeAcls(AclBindingFilter.ANY).values().get().size() == grants.size());
    }
  }

  @Override
  public void close() {
    broker.close();
  }
}
