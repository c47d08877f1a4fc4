package io.coverstream.kafka;

import java.security.Provider;
import java.security.Security;
import java.util.Collection;
import java.util.Map;
import javax.security.auth.callback.CallbackHandler;
import javax.security.sasl.SaslClient;
import javax.security.sasl.SaslClientFactory;
import javax.security.sasl.SaslException;
import org.jspecify.annotations.Nullable;

/**
 * Gives each Kafka client the SASL code of its own class loader.
 *
 * <p>Kafka registers its mechanisms once for the whole JVM, from the first copy of its classes to
 * log in. Flink loads the job jar again for {@code main()}, for the job and for each later
 * submission, and the first copy's OAUTHBEARER refuses all the others. This provider stands before
 * Kafka's. One serves the JVM, so that further class loaders are not kept alive.
 */
final class SaslProvider extends Provider {
  private static final long serialVersionUID = 1;
  private static final String KAFKA = "org.apache.kafka.common.security.";
  private static final String HANDLER = KAFKA + "auth.AuthenticateCallbackHandler";
  private static final String OAUTH =
      KAFKA + "oauthbearer.internals.OAuthBearerSaslClient$OAuthBearerSaslClientFactory";
  private static final String SCRAM =
      KAFKA + "scram.internals.ScramSaslClient$ScramSaslClientFactory";
  private static final Map<String, String> FACTORIES =
      Map.of("OAUTHBEARER", OAUTH, "SCRAM-SHA-256", SCRAM, "SCRAM-SHA-512", SCRAM);

  private SaslProvider() {
    super("Coverstream SASL", "1", "Kafka's SASL clients, from the caller's class loader");
    FACTORIES.forEach((mechanism, factory) -> putService(new Mechanism(this, mechanism, factory)));
  }

  /** Does nothing unless one of the values of Kafka's properties names such a mechanism. */
  static void installFor(Collection<String> values) {
    if (values.stream().anyMatch(FACTORIES::containsKey)) {
      Security.insertProviderAt(new SaslProvider(), 1);
    }
  }

  /** Its own factory, since the class loader may be closed by the time one is asked for. */
  private static final class Mechanism extends Service implements SaslClientFactory {
    Mechanism(Provider provider, String name, String factory) {
      super(provider, "SaslClientFactory", name, factory, null, null);
    }

    @Override
    public Object newInstance(@Nullable Object parameter) {
      return this;
    }

    @Override
    public String[] getMechanismNames(Map<String, ?> properties) {
      return new String[] {getAlgorithm()};
    }

    /** Null leaves a caller that is not Kafka to the other providers. */
    @Override
    public @Nullable SaslClient createSaslClient(
        String[] mechanisms,
        String user,
        String protocol,
        String server,
        Map<String, ?> properties,
        @Nullable CallbackHandler handler)
        throws SaslException {
      if (handler == null) {
        return null;
      }
      ClassLoader loader = handler.getClass().getClassLoader();
      try {
        if (!Class.forName(HANDLER, false, loader).isInstance(handler)) {
          return null;
        }
        return Class.forName(getClassName(), true, loader)
            .asSubclass(SaslClientFactory.class)
            .getConstructor()
            .newInstance()
            .createSaslClient(mechanisms, user, protocol, server, properties, handler);
      } catch (ReflectiveOperationException notKafka) {
        return null;
      }
    }
  }
}
