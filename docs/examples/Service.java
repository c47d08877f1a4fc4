package examples;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Scanner;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.WakeupException;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;

/**
 * A service that asks Coverstream for intervals, in JSON. Copy the class {@link Coverstream}.
 * docs/clients.md explains it, and how to run this file.
 */
public class Service {
  public static void main(String[] args) {
    Map<String, Object> kafka = Map.of("bootstrap.servers", args[0]);
    Map<List<String>, JsonNode> echoes = new HashMap<>();
    try (var coverstream = new Coverstream(kafka, args[1], Integer.parseInt(args[2]), 0.9)) {
      for (Scanner in = new Scanner(System.in, UTF_8); in.hasNextLine(); ) {
        List<String> words = List.of(in.nextLine().strip().split("\\s+"));
        if (words.get(0).equals("ask") && words.size() >= 5) {
          List<String> groups = words.subList(5, words.size());
          double forecast = Double.parseDouble(words.get(3));
          Duration timeout = Duration.ofMillis(Long.parseLong(words.get(4)));
          Interval got = coverstream.ask(words.get(1), words.get(2), groups, forecast, timeout, 5);
          echoes.put(words.subList(1, 3), got.echo());
          System.out.println(
              words.get(2) + " " + got.kind() + " " + got.lower() + " " + got.upper());
        } else if (words.get(0).equals("label") && words.size() == 4) {
          JsonNode echo = echoes.remove(words.subList(1, 3));
          coverstream.report(words.get(1), words.get(2), Double.parseDouble(words.get(3)), echo);
        } else {
          System.err.println(
              "Write: ask TENANT ID FORECAST MILLIS GROUP... | label TENANT ID LABEL");
        }
      }
    }
  }
}

/** Keep the echo with the request until the label is known. It is null after a timeout. */
record Interval(String kind, double lower, double upper, JsonNode echo) {}

/** One for the whole service: any number of threads may share it. */
final class Coverstream implements AutoCloseable {
  private static final System.Logger LOG = System.getLogger("coverstream");
  private static final ObjectMapper JSON = new ObjectMapper();

  private final String prefix;
  private final int partition;
  private final double level;
  private final KafkaProducer<String, String> producer;
  private final KafkaConsumer<String, String> consumer;
  private final Map<List<String>, CompletableFuture<JsonNode>> waiting = new ConcurrentHashMap<>();

  Coverstream(Map<String, Object> kafka, String prefix, int partition, double level) {
    this.prefix = prefix;
    this.partition = partition;
    this.level = level;

    Map<String, Object> reading = new HashMap<>(kafka);
    reading.put("isolation.level", "read_uncommitted"); // Else answers wait for a checkpoint.
    consumer = new KafkaConsumer<>(reading, new StringDeserializer(), new StringDeserializer());
    TopicPartition own = new TopicPartition(prefix + ".predictions", partition);
    consumer.assign(List.of(own));
    consumer.seekToEnd(List.of(own));
    consumer.position(own); // Seeking is lazy, and would skip an answer that came first.

    Map<String, Object> writing = new HashMap<>(kafka);
    writing.put("linger.ms", 0);
    writing.put("max.block.ms", 1000); // Else send holds its caller for a minute in an outage.
    producer = new KafkaProducer<>(writing, new StringSerializer(), new StringSerializer());
    new Thread(this::listen, "coverstream-answers").start();
  }

  /** The interval for a forecast, or forecast ± fallback if none comes in time. */
  Interval ask(
      String tenant,
      String id,
      List<String> groups,
      double forecast,
      Duration timeout,
      double fallback) {
    var reply = new CompletableFuture<JsonNode>();
    reply.completeOnTimeout(null, timeout.toNanos(), TimeUnit.NANOSECONDS);
    waiting.put(List.of(tenant, id), reply);
    JsonNode answers;
    try {
      ObjectNode request = event(tenant, id).putPOJO("groups", groups).put("forecast", forecast);
      send("groups", request.put("reply_partition", partition));
      answers = reply.join();
    } finally {
      waiting.remove(List.of(tenant, id));
    }
    if (answers == null) {
      return new Interval("TIMEOUT", forecast - fallback, forecast + fallback, null);
    }

    JsonNode answer = JSON.missingNode();
    for (JsonNode candidate : answers) {
      if (candidate.path("level").asDouble() == level) {
        answer = candidate;
      }
    }
    String kind = answer.path("kind").asText("NO_LEVEL");
    double lower = answer.path("lower").asDouble(Double.NEGATIVE_INFINITY);
    double upper = answer.path("upper").asDouble(Double.POSITIVE_INFINITY);
    return switch (kind) {
      case "INTERVAL", "UNBOUNDED" -> new Interval(kind, lower, upper, answers);
      // The narrowest that can be shown.
      case "EMPTY" -> new Interval(kind, forecast, forecast, answers);
      // WARM_UP, or a kind that is newer than this code.
      default -> new Interval(kind, forecast - fallback, forecast + fallback, answers);
    };
  }

  /** Reports the truth. Call it after a fallback too: labels are what ends the warm-up. */
  void report(String tenant, String id, double label, JsonNode echo) {
    send("scores", event(tenant, id).put("label", label).set("echo", echo));
  }

  @Override
  public void close() {
    consumer.wakeup();
    producer.close(Duration.ofSeconds(30));
  }

  private static ObjectNode event(String tenant, String id) {
    return JSON.createObjectNode().put("tenant", tenant).put("id", id);
  }

  private void send(String topic, ObjectNode event) {
    String id = event.get("id").asText();
    var unused =
        producer.send(
            new ProducerRecord<>(prefix + "." + topic, id, event.toString()),
            (sent, error) -> {
              if (error != null) {
                LOG.log(System.Logger.Level.ERROR, id + " was not sent to " + topic, error);
              }
            });
  }

  private void listen() {
    try (consumer) {
      while (true) {
        try {
          consumer.poll(Duration.ofSeconds(1)).forEach(record -> deliver(record.value()));
        } catch (WakeupException closing) {
          return;
        } catch (KafkaException e) {
          LOG.log(System.Logger.Level.WARNING, "Answers cannot be read just now", e);
        }
      }
    }
  }

  private void deliver(String value) {
    try {
      JsonNode prediction = JSON.readTree(value);
      var key = List.of(prediction.path("tenant").asText(), prediction.path("id").asText());
      // Nobody waits for an answer that is late, repeated or another instance's.
      var reply = waiting.get(key);
      if (reply != null) {
        reply.complete(prediction.get("answers"));
      }
    } catch (IOException | IllegalArgumentException e) {
      LOG.log(System.Logger.Level.WARNING, "An answer could not be read", e);
    }
  }
}
