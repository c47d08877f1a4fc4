package io.coverstream.backtest;

import static java.util.Objects.requireNonNull;

import io.coverstream.config.Options;
import io.coverstream.config.Parsers;
import io.coverstream.config.Secrets;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import io.coverstream.event.Output;
import io.coverstream.event.Prediction;
import io.coverstream.kafka.BrokerCheck;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.kafka.KafkaClients;
import io.coverstream.kafka.StartException;
import io.coverstream.kafka.TopicScan;
import io.coverstream.wire.Encoder;
import io.coverstream.wire.Topic;
import java.time.Duration;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;

/**
 * Writes a backtest's rows to empty topics of its own. It uses no transaction: a backtest never
 * restarts, and so it cannot fence a live job's producers.
 */
final class OutputTopics implements Consumer<Output>, AutoCloseable {
  private static final List<Topic> TOPICS =
      Arrays.stream(Topic.values()).filter(topic -> !topic.isInput()).toList();

  private final KafkaAccess kafka;
  private final Map<Topic, Encoder> encoders = new EnumMap<>(Topic.class);
  private final Producer<byte[], byte[]> producer;
  private final AtomicReference<Exception> failure = new AtomicReference<>();

  /** Creates the topics that are missing, and refuses ones that hold anything. */
  OutputTopics(Settings live, String prefix) {
    kafka = new KafkaAccess(withOutputTopics(live, prefix));
    try (BrokerCheck check = new BrokerCheck(kafka);
        TopicScan scan = kafka.clients().scan()) {
      check.checkTopics(TOPICS);
      for (Topic topic : TOPICS) {
        if (scan.ranges(kafka.name(topic)).values().stream().anyMatch(range -> range.to() > 0)) {
          throw new SettingException(
              "--out-prefix: "
                  + kafka.name(topic)
                  + " has been written to before; name a new prefix, or delete its topics");
        }
        encoders.put(topic, kafka.encoder(topic));
      }
    }
    producer =
        kafka
            .clients()
            .producer(Map.of(ProducerConfig.BATCH_SIZE_CONFIG, KafkaClients.LARGE_BATCH));
  }

  private static Settings withOutputTopics(Settings live, String prefix) {
    List<String> taken = Arrays.stream(Topic.values()).map(new KafkaAccess(live)::name).toList();
    Map<String, String> changes = new HashMap<>(Map.of(Options.CREATE_TOPICS.key(), "true"));
    for (Topic topic : TOPICS) {
      String name = prefix + "." + Parsers.spelling(topic);
      if (taken.contains(name)) {
        throw new SettingException(
            "--out-prefix: %s is a topic of the live job; name another prefix, such as %s-backtest"
                .formatted(name, prefix));
      }
      changes.put("topics." + Parsers.spelling(topic), name);
    }
    try {
      return live.with(changes);
    } catch (SettingException e) {
      throw new SettingException(
          "--out-prefix: '"
              + prefix
              + "' cannot start a topic's name; use letters, digits, '.', '_' and '-'");
    }
  }

  @Override
  public synchronized void accept(Output row) {
    requireNoFailure();
    Topic topic = Topic.of(row);
    ProducerRecord<byte[], byte[]> record =
        new ProducerRecord<>(
            kafka.name(topic), Encoder.key(row), requireNonNull(encoders.get(topic)).encode(row));
    if (row instanceof Prediction prediction) {
      prediction
          .reply()
          .headers()
          .forEach(header -> record.headers().add(header.key(), header.value()));
    }
    var unused = producer.send(record, (sent, error) -> failure.compareAndSet(null, error));
  }

  /** Waits until the broker has every row, and returns a note that names the topics. */
  String finish() {
    producer.flush();
    requireNoFailure();
    return "The rows were written to "
        + TOPICS.stream().map(kafka::name).collect(Collectors.joining(", "))
        + ".";
  }

  private void requireNoFailure() {
    Exception cause = failure.get();
    if (cause != null) {
      throw new StartException(
          "--out-prefix: a row could not be written, so the topics are incomplete: "
              + Secrets.scrub(String.valueOf(cause.getMessage()), kafka.settings()));
    }
  }

  @Override
  public void close() {
    producer.close(Duration.ZERO);
  }
}
