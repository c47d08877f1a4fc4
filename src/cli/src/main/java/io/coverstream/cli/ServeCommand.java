package io.coverstream.cli;

import io.coverstream.cli.options.ExitCodes;
import io.coverstream.cli.options.KafkaOptions;
import io.coverstream.cli.options.MappingOptions;
import io.coverstream.cli.options.Subcommand;
import io.coverstream.config.Durations;
import io.coverstream.config.Options;
import io.coverstream.config.Secrets;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import io.coverstream.kafka.BrokerCheck;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.kafka.StartException;
import io.coverstream.replica.core.Health;
import io.coverstream.replica.core.ReplicaCore;
import io.coverstream.serve.HttpLimits;
import io.coverstream.serve.ReplicaServer;
import io.coverstream.serve.ServerOptions;
import io.coverstream.wire.Topic;
import java.io.PrintWriter;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Runs a replica behind HTTP, until a signal ends it. */
@Command(
    name = "serve",
    sortOptions = false,
    description =
        "Answer requests and take labels over HTTP, from the models of a job that runs with models=true.")
@SuppressWarnings("NullAway.Init") // Picocli fills the fields.
final class ServeCommand extends Subcommand implements Callable<Integer> {
  private static final String TOKEN_VARIABLE = "COVERSTREAM_TOKEN";
  private static final Duration REMINDER = Duration.ofSeconds(15);

  @Option(
      names = "--host",
      paramLabel = "ADDRESS",
      description = "Where to listen (default: ${DEFAULT-VALUE}). Any but loopback needs a token.")
  private String host = "127.0.0.1";

  @Option(
      names = "--port",
      paramLabel = "PORT",
      description = "The port, or 0 for any free one (default: ${DEFAULT-VALUE}).")
  private int port = ServerOptions.DEFAULT_PORT;

  @Option(
      names = "--token-file",
      paramLabel = "FILE",
      description =
          "Holds the tokens that callers may send, one on each line: TOKEN, or limited, TOKEN tenant=NAME or TOKEN metrics (default: the variable "
              + TOKEN_VARIABLE
              + ").")
  private @Nullable String tokenFile;

  @Option(
      names = "--token",
      paramLabel = "TOKEN",
      description = "The token itself, which then shows in the list of processes.")
  private @Nullable String token;

  @Option(
      names = "--max-body",
      paramLabel = "BYTES",
      description = "The largest body (default: ${DEFAULT-VALUE}).")
  private int maxBody = HttpLimits.DEFAULT.bodyBytes();

  @Option(
      names = "--max-batch",
      paramLabel = "N",
      description = "The most records in a batch (default: ${DEFAULT-VALUE}).")
  private int maxBatch = HttpLimits.DEFAULT.batch();

  @Option(
      names = "--max-connections",
      paramLabel = "N",
      description = "The most open connections (default: ${DEFAULT-VALUE}).")
  private int maxConnections = HttpLimits.DEFAULT.connections();

  @Option(
      names = "--flush-timeout",
      paramLabel = "DURATION",
      description = "How long to wait for Kafka at the end (default: ${DEFAULT-VALUE}).")
  private String flushTimeout = "20s";

  @Mixin private KafkaOptions options;
  @Mixin private MappingOptions mapping;

  @Override
  public Integer call() throws InterruptedException {
    Settings settings = mapping.forTopics(options.load());

    ServerOptions listening = serverOptions();
    Duration patience = patience();
    try (BrokerCheck check = new BrokerCheck(new KafkaAccess(settings))) {
      check.checkModelsTopic();
    }
    checkWrittenTopics(settings);
    ReplicaCore replica = new ReplicaCore(settings);
    ReplicaServer server;
    try {
      server = ReplicaServer.start(replica, settings, listening);
    } catch (RuntimeException refused) {
      replica.close(Duration.ZERO);
      throw refused;
    }
    // After a signal, halt is the only way to an exit code that says whether anything was lost.
    Runtime runtime = Runtime.getRuntime();
    runtime.addShutdownHook(
        new Thread(
            () -> runtime.halt(stop(server, replica, patience, settings.replicaFolder())),
            "coverstream-stop"));

    PrintWriter out = out();
    out.println("Listening at " + server.address());
    while (!replica.awaitModels(REMINDER)) {
      warn(
          "Requests get 503 until the models topic has been read. "
              + Objects.toString(replica.health().fault(), ""));
    }
    if (replica.health().modelAgeMillis() == null) {
      warn("No job has been heard on the models topic yet; check that it runs with models=true.");
    }
    out.println("Ready. That address has a live page, and Ctrl-C stops the server.");
    server.await();
    return ExitCodes.DONE;
  }

  /** Only replicas need their own topic, so a server creates it unless it is told not to. */
  private static void checkWrittenTopics(Settings settings) {
    boolean mapped = new KafkaAccess(settings).isMapped();
    KafkaAccess kafka =
        new KafkaAccess(mapped ? settings.orElse(Options.CREATE_TOPICS, "true") : settings);
    try (BrokerCheck check = new BrokerCheck(kafka)) {
      if (!mapped) {
        check.checkTopics(List.of(Topic.GROUPS, Topic.SCORES));
      } else if (check.checkTopics(List.of(Topic.REPLICA_EVENTS)).isEmpty()) {
        throw new StartException(
            "The topic %s does not exist at %s, or this user may not see it. Under a mapping a server writes there; create it, or set topics.create=true."
                .formatted(kafka.name(Topic.REPLICA_EVENTS), kafka.bootstrap()));
      }
    }
  }

  private int stop(ReplicaServer server, ReplicaCore replica, Duration patience, Path folder) {
    server.close();
    long lost = replica.close(patience);
    Health counts = replica.health();
    out()
        .printf(
            Locale.ROOT,
            "Stopped. Events sent: %,d. Refused by Kafka: %,d. Requests not recorded: %,d.%n",
            counts.sent(),
            counts.lost(),
            counts.notRecorded());
    if (lost > 0) {
      warn(
          "Events lost: %s. Kafka did not take them, and they could not be kept in %s."
              .formatted(lost, folder));
    } else if (counts.buffered() > 0) {
      warn(
          "Events left unsent: %s. They are kept in %s, and the next server with that folder sends them."
              .formatted(counts.buffered(), folder));
    }
    return lost > 0 ? ExitCodes.FAILED : ExitCodes.DONE;
  }

  private ServerOptions serverOptions() {
    HttpLimits limits =
        new HttpLimits(
            maxBody,
            maxBatch,
            maxConnections,
            HttpLimits.DEFAULT.idle(),
            HttpLimits.DEFAULT.exchange());
    try {
      return new ServerOptions(InetAddress.getByName(host), port, token(), limits);
    } catch (UnknownHostException e) {
      throw new SettingException(
          "--host: " + host + " is not an address; give one such as 0.0.0.0");
    }
  }

  private @Nullable String token() {
    if (token != null && tokenFile != null) {
      throw new SettingException("--token and --token-file are both given; give one");
    }
    if (tokenFile == null) {
      return token != null ? token : System.getenv(TOKEN_VARIABLE);
    }
    try {
      return Secrets.lookUp("file", tokenFile);
    } catch (SettingException unreadable) {
      throw new SettingException("--token-file: " + tokenFile + " cannot be read; check its path");
    }
  }

  private Duration patience() {
    try {
      return Durations.parse(flushTimeout);
    } catch (IllegalArgumentException e) {
      throw new SettingException("--flush-timeout: " + e.getMessage());
    }
  }
}
