package io.coverstream.kafka;

import io.coverstream.config.Secrets;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.AuthenticationException;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.TimeoutException;

/**
 * Turns Kafka's failures at the start into advice. The cause is left out, since it may quote a
 * secret.
 */
public record KafkaFailures(KafkaAccess kafka) {
  /** The root cause, without secrets. */
  private String rootMessage(KafkaException failure) {
    Throwable root = failure;
    while (root.getCause() != null) {
      root = root.getCause();
    }
    return Secrets.scrub(String.valueOf(root.getMessage()), kafka.settings());
  }

  /** A client could not even be made. */
  public StartException cannotCreateClient(KafkaException failure) {
    String cause = rootMessage(failure);
    // Kafka quotes pieces of malformed JAAS text, cut where no scrubbing can foresee.
    if (cause.contains("JAAS")) {
      return new StartException(
          "kafka.sasl.jaas.config is missing or malformed; write it as: LoginModuleClass required username=\"...\" password=\"...\";");
    }
    if (cause.contains("system property 'org.apache.kafka.sasl.oauthbearer.allowed.")) {
      return new StartException(
          cause
              + " Set it with -D: in JAVA_OPTS for the coverstream command, and in"
              + " env.java.opts.all for a Flink cluster and its client.");
    }
    return new StartException(
        "Kafka at %s cannot be reached with these settings (%s). Check the address, and the kafka.sasl.* and kafka.ssl.* settings."
            .formatted(kafka.bootstrap(), cause));
  }

  StartException unreachable() {
    return new StartException(
        "Kafka at %s cannot be reached: nothing there takes a connection. Check the address, and that the broker is up."
            .formatted(kafka.bootstrap()));
  }

  /** The advice for any failure of a client that keeps trying. */
  public String describe(RuntimeException failure) {
    KafkaException wrapped =
        failure instanceof KafkaException own ? own : new KafkaException(failure);
    boolean notMade = String.valueOf(failure.getMessage()).startsWith("Failed to construct");
    return String.valueOf((notMade ? cannotCreateClient(wrapped) : explain(wrapped)).getMessage());
  }

  public StartException explain(KafkaException failure) {
    String cause = rootMessage(failure);
    String at = "Kafka at " + kafka.bootstrap();
    if (failure instanceof TimeoutException) {
      return new StartException(
          at
              + " did not answer in time. Check that the broker is up, its advertised listeners, and kafka.security.protocol. If it is only busy, raise kafka.default.api.timeout.ms.");
    } else if (failure instanceof AuthenticationException) {
      return new StartException(
          at
              + " did not accept the connection ("
              + cause
              + "). Check the kafka.sasl.* and kafka.ssl.* settings.");
    } else if (failure instanceof AuthorizationException) {
      return new StartException(
          "%s does not allow this user what the job needs (%s). Grant it the topics, the group %s and the transactional ids coverstream:*."
              .formatted(at, cause, kafka.group()));
    }
    return new StartException(at + " cannot be used:  " + cause);
  }
}
