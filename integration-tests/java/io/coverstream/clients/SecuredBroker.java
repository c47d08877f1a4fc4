package io.coverstream.clients;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.cli.EmbeddedBroker;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.acl.AclBinding;
import org.apache.kafka.common.acl.AclBindingFilter;
import org.apache.kafka.common.security.plain.PlainLoginModule;
import org.apache.kafka.metadata.authorizer.StandardAuthorizer;
import org.awaitility.Awaitility;

/**
 * A broker that speaks SASL/PLAIN over TLS, with a new certificate. The user {@code coverstream}
 * may do only what it is granted.
 */
final class SecuredBroker implements AutoCloseable {
  static final String PASSWORD = "Kq7-walrus-Zx41";
  static final String STORE_PASSWORD = "Vb3-heron-Lm88";
  private static final String ADMIN_PASSWORD = "admin-of-the-test";

  private final Path truststore;
  private final EmbeddedBroker broker;

  SecuredBroker(Path folder) throws Exception {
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
        EmbeddedBroker.start(
            folder,
            EmbeddedBroker.freePort(),
            Map.of(
                "listener.security.protocol.map",
                "CLIENT:SASL_SSL,INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT",
                "sasl.enabled.mechanisms",
                "PLAIN",
                "listener.name.client.plain.sasl.jaas.config",
                login(
                    "user_admin=\"%s\" user_coverstream=\"%s\""
                        .formatted(ADMIN_PASSWORD, PASSWORD)),
                "ssl.keystore.type",
                "PKCS12",
                "ssl.keystore.location",
                keystore,
                "ssl.keystore.password",
                STORE_PASSWORD,
                "authorizer.class.name",
                StandardAuthorizer.class.getName(),
                // The node is anonymous on the listeners where it talks to itself.
                "super.users",
                "User:admin;User:ANONYMOUS"));
  }

  /** JAAS text for SASL/PLAIN. */
  static String login(String options) {
    return PlainLoginModule.class.getName() + " required " + options + ";";
  }

  private static void keytool(Path folder, String... arguments) throws Exception {
    List<String> command =
        new ArrayList<>(
            List.of(Path.of(System.getProperty("java.home"), "bin", "keytool").toString()));
    command.addAll(List.of(arguments));
    command.addAll(List.of("-alias", "broker", "-storepass", STORE_PASSWORD));
    try (Child keytool = new Child(folder, Map.of(), command)) {
      assertThat(keytool.finish()).as(keytool.everything()).isZero();
    }
  }

  String bootstrap() {
    return broker.bootstrap();
  }

  Path truststore() {
    return truststore;
  }

  /** The properties of a client that may do anything. */
  Map<String, Object> superuser() {
    return Map.of(
        "bootstrap.servers",
        bootstrap(),
        "security.protocol",
        "SASL_SSL",
        "sasl.mechanism",
        "PLAIN",
        "sasl.jaas.config",
        login("username=\"admin\" password=\"" + ADMIN_PASSWORD + "\""),
        "ssl.truststore.location",
        truststore.toString(),
        "ssl.truststore.password",
        STORE_PASSWORD);
  }

  void provide(Stream<String> topics, List<AclBinding> grants) throws Exception {
    try (Admin admin = Admin.create(superuser())) {
      admin.createTopics(topics.map(name -> new NewTopic(name, 1, (short) 1)).toList()).all().get();
      admin.createAcls(grants).all().get();
      Awaitility.await()
          .atMost(Child.PATIENCE)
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
