package io.coverstream.job;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.Events;
import io.coverstream.config.Settings;
import io.coverstream.engine.Engine;
import io.coverstream.engine.MixedStream;
import io.coverstream.event.Event;
import io.coverstream.event.EventOrder;
import io.coverstream.event.EventValidator;
import io.coverstream.event.Output;
import io.coverstream.event.Request;
import io.coverstream.flink.Coverstream;
import io.coverstream.flink.LocalRun;
import io.coverstream.wire.Encoder;
import io.coverstream.wire.Format;
import io.coverstream.wire.Topic;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;

/**
 * The engine and the operator give the same records. Other tests hold a replica to the same
 * answers.
 */
class SameBytesTest {
  private static List<String> records(List<Output> rows) {
    Map<Topic, Encoder> encoders = new EnumMap<>(Topic.class);
    return rows.stream()
        .map(
            row -> {
              Encoder encoder =
                  encoders.computeIfAbsent(
                      Topic.of(row), topic -> new Encoder(topic, Format.JSON, topic.name(), null));
              return new String(encoder.encode(row), StandardCharsets.UTF_8);
            })
        .sorted()
        .toList();
  }

  private static List<Output> onFlink(List<Event> events, int parallelism, String backend)
      throws Exception {
    LocalRun job = new LocalRun(parallelism, backend);
    List<Output> rows =
        job.collect(
            Coverstream.builder()
                .settings(MixedStream.SETTINGS)
                .apply(
                    job.source(events, Coverstream.REQUEST_TYPE),
                    job.source(events, Coverstream.LABEL_TYPE),
                    job.source(events, Coverstream.CHANGE_TYPE)));
    job.env.execute();
    assertThat(rows.stream().map(Object::getClass).distinct()).hasSize(4);
    return rows;
  }

  /** Each subtask ends at its own last event, so every tenant gets one at the same late time. */
  private static List<Event> stream(long seed, boolean ties) {
    List<Event> events = new ArrayList<>(MixedStream.of(seed, 1500, ties));
    Instant end = Instant.ofEpochMilli(Events.START + Events.HOUR);
    events.stream()
        .map(Event::key)
        .distinct()
        .sorted()
        .toList()
        .forEach(
            key ->
                events.add(
                    Request.builder(key.tenant(), "last").model(key.model()).time(end).build()));
    return events;
  }

  @Test
  void anEngineInAProgramGivesTheOperatorsRecords() throws Exception {
    List<Event> events = stream(1, false);
    List<Output> rows = new ArrayList<>();
    Engine engine = Engine.create(MixedStream.SETTINGS, rows::add);

    events.forEach(engine::accept);
    engine.finish();

    assertThat(records(rows)).containsExactlyElementsOf(records(onFlink(events, 1, "hashmap")));
  }

  @Test
  void aBacktestsEngineGivesThemWhereManyEventsShareTheirTime() throws Exception {
    Settings settings = Settings.embedded(MixedStream.SETTINGS);
    EventValidator validator = new EventValidator(settings.limits());
    List<Event> events =
        Events.only(Event.class, stream(2, true).stream().map(validator::admit).toList());
    List<Output> rows = new ArrayList<>();

    Engine.replay(
        settings,
        UnaryOperator.identity(),
        events.stream().sorted(EventOrder.INSTANCE).iterator(),
        rows::add);

    assertThat(records(rows)).containsExactlyElementsOf(records(onFlink(events, 3, "rocksdb")));
  }
}
