package io.coverstream.backtest.sort;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.event.Event;
import io.coverstream.event.EventOrder;
import io.coverstream.event.Label;
import io.coverstream.event.Request;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.LabelDetails;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Truth;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EventSorterTest {
  @ParameterizedTest
  @ValueSource(longs = {10_000, Long.MAX_VALUE})
  void eventsComeInEventOrderFromDiskAndFromMemory(long memoryBytes) {
    Random random = new Random(1);
    List<Event> events = Stream.generate(() -> event(random)).limit(3000).toList();
    try (EventSorter sorter = new EventSorter(memoryBytes)) {
      events.forEach(sorter::add);
      List<Event> sorted = new ArrayList<>();
      sorter.forEach(sorted::add);
      assertThat(sorted).isEqualTo(events.stream().sorted(EventOrder.INSTANCE).toList());
    }
  }

  /** Each field has few values, so that every rule of the order has ties to break. */
  private static Event event(Random random) {
    TenantKey key = new TenantKey(name(random), name(random));
    long time = random.nextInt(3) - 1L;
    Origin origin = new Origin("in", 0, random.nextInt(), null);
    return switch (random.nextInt(3)) {
      case 0 ->
          new Request(
              key,
              name(random),
              time,
              List.of(),
              new Forecast.Point(random.nextInt(3), 1),
              Reply.PLAIN,
              origin);
      case 1 ->
          new Label(
              key,
              name(random),
              time,
              new Truth.Value(random.nextInt(3)),
              List.of(),
              LabelDetails.of(null, random.nextInt(2), 1),
              null,
              origin);
      default ->
          new TenantChange(
              key,
              time,
              random.nextInt(3),
              TenantChange.Action.CONFIGURE,
              Map.of("levels", name(random)),
              origin);
    };
  }

  private static String name(Random random) {
    return List.of("a", "ab", "\uFFFD", "😀").get(random.nextInt(4));
  }
}
