package io.coverstream.engine;

import static io.coverstream.Events.START;
import static io.coverstream.Events.only;

import io.coverstream.Events;
import io.coverstream.event.Event;
import io.coverstream.event.EventOrder;
import io.coverstream.event.Label;
import io.coverstream.event.Outcome;
import io.coverstream.event.Output;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** An engine in event-time order with one tenant. It is saved and restored after each call. */
final class Shop {
  final List<Output> rows = new ArrayList<>();
  private final Map<String, String> settings;
  private Engine engine;

  Shop(String... assignments) {
    settings = new HashMap<>(Map.of("order", "event-time", "diagnostics.window", "30d"));
    settings.putAll(Events.settings(assignments).under(""));
    engine = Engine.create(settings, rows::add);
  }

  /** Times are milliseconds after {@link Events#START}. */
  static Request.Builder request(String id, long time) {
    return Request.builder("shop", id).forecast(30).time(Instant.ofEpochMilli(START + time));
  }

  static Label.Builder label(String id, long time) {
    return Label.builder("shop").id(id).time(Instant.ofEpochMilli(START + time));
  }

  static Label.Builder byKey(String key, long time) {
    return Label.builder("shop").labelKey(key).time(Instant.ofEpochMilli(START + time));
  }

  Shop play(Event... events) {
    for (Event event : events) {
      engine.accept(event);
    }
    engine = Engine.restore(engine.save(), settings, rows::add);
    return this;
  }

  Shop playSorted(List<Event> events) {
    return play(events.stream().sorted(EventOrder.INSTANCE).toArray(Event[]::new));
  }

  Shop waitUntil(long time) {
    engine.advanceTo(Instant.ofEpochMilli(START + time));
    return this;
  }

  /** The label that stands, by id. */
  Map<String, Double> labels() {
    Map<String, Double> labels = new TreeMap<>();
    only(Outcome.class, rows).forEach(each -> labels.compute(each.id(), (id, old) -> each.label()));
    return labels;
  }

  List<Reason> reasons() {
    return only(Rejection.class, rows).stream().map(Rejection::reason).toList();
  }

  /** The saved bytes, one character for each. */
  String saved() {
    return new String(engine.save(), StandardCharsets.ISO_8859_1);
  }
}
