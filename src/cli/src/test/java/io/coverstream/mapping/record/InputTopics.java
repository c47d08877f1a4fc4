package io.coverstream.mapping.record;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.Events;
import io.coverstream.cli.check.InputText;
import io.coverstream.config.Settings;
import io.coverstream.event.Input;
import io.coverstream.event.field.Reply;
import io.coverstream.kafka.KafkaAccess;
import io.coverstream.wire.RawRecord;
import io.coverstream.wire.Topic;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** A job's input topics without a broker: it decodes records as the job would. */
public final class InputTopics {
  static final long TIMESTAMP = Instant.parse("2026-03-01T00:00:00Z").toEpochMilli();

  private final KafkaAccess kafka;
  private final Map<String, InputDecoder> decoders;
  private long offset;

  public InputTopics(Settings settings) {
    kafka = new KafkaAccess(settings);
    decoders = kafka.inputDecoders();
  }

  /** A path's constants are written with ' as usual. */
  static InputTopics with(String... settings) {
    return new InputTopics(Events.settings(settings));
  }

  InputDecoder decoder(Topic topic) {
    return decoders.get(kafka.name(topic));
  }

  List<Input> decode(Topic topic, byte[] key, byte[] value, Reply.Header... headers) {
    List<Input> inputs = new ArrayList<>();
    decoder(topic)
        .decode(
            new RawRecord(kafka.name(topic), 0, offset++, TIMESTAMP, List.of(headers), key, value),
            Long.MAX_VALUE,
            inputs::add);
    return inputs;
  }

  /** In the JSON, ' stands for ". */
  List<Input> decode(Topic topic, String json) {
    return decode(topic, null, json == null ? null : json.replace('\'', '"').getBytes(UTF_8));
  }

  /** What {@code check} says of the record. */
  public String read(Topic topic, String json) {
    return text(decode(topic, json));
  }

  static String text(List<Input> inputs) {
    return inputs.stream().map(InputText::content).collect(Collectors.joining("\n"));
  }

  List<String> warnings(Topic topic) {
    return decoder(topic).watches().stream()
        .filter(watch -> watch.isMissing(3))
        .map(watch -> watch.warning("t"))
        .toList();
  }
}
