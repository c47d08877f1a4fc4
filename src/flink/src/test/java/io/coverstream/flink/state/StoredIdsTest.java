package io.coverstream.flink.state;

import static io.coverstream.Events.request;
import static io.coverstream.Events.score;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.Events;
import io.coverstream.event.Event;
import io.coverstream.event.Order;
import io.coverstream.event.Reason;
import io.coverstream.flink.operator.OperatorDriver;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.apache.flink.runtime.checkpoint.OperatorSubtaskState;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StoredIdsTest {

  /**
   * Three tenants use the same few ids again and again, so an entry that a page hides would show.
   */
  @ParameterizedTest
  @ValueSource(strings = {"0", "24kb", "96kb", "8mb"})
  void rocksDbGivesTheRowsOfTheHeapWhateverFitsInPages(String cache) throws Exception {
    Random random = new Random(1);
    Event[] events = new Event[4000];
    for (int i = 0; i < events.length; i++) {
      String tenant = "t" + random.nextInt(3);
      String id = "r" + random.nextInt(150);
      events[i] =
          random.nextBoolean()
              ? request(tenant, id, 100L * i, "g" + random.nextInt(2))
              : score(tenant, id, 100L * i, random.nextDouble());
    }
    try (OperatorDriver rocksDb = job("state.backend=rocksdb", "state.cache=" + cache);
        OperatorDriver heap = job("state.backend=heap", "state.cache=8mb")) {
      assertThat(rocksDb.play(events).endInput().rows())
          .isEqualTo(heap.play(events).endInput().rows());
      assertThat(rocksDb.rejects())
          .contains(
              Reason.CONFLICTING_REQUEST,
              Reason.REPEATED_SCORE,
              Reason.TOO_LATE,
              Reason.UNKNOWN_ID);
    }
  }

  @Test
  void aSavepointOpensWithAnyRoomForPages() throws Exception {
    List<Event> events = Events.stream(3, 3, 3000);
    List<String> rows = new ArrayList<>();
    OperatorSubtaskState saved = null;
    List<String> caches = List.of("8mb", "100kb", "0", "8mb", "300kb", "8mb");
    int part = Math.floorDiv(events.size() + caches.size() - 1, caches.size());
    for (int i = 0; i < caches.size(); i++) {
      try (OperatorDriver job =
          new OperatorDriver(
              saved,
              Order.EVENT_TIME,
              "state.backend=" + (i == 3 ? "heap" : "rocksdb"),
              "state.cache=" + caches.get(i))) {
        job.play(
            events
                .subList(i * part, Math.min(events.size(), (i + 1) * part))
                .toArray(Event[]::new));
        saved = job.snapshot();
        rows.addAll((i == caches.size() - 1 ? job.endInput() : job).rows());
      }
    }
    try (OperatorDriver unbroken = new OperatorDriver(Order.EVENT_TIME)) {
      assertThat(rows.stream().sorted().toList())
          .isEqualTo(unbroken.play(events.toArray(Event[]::new)).endInput().rows());
    }
  }

  private static OperatorDriver job(String backend, String cache) throws Exception {
    return new OperatorDriver(
        Order.ARRIVAL,
        backend,
        cache,
        "labels.max-wait=60s",
        "labels.early-wait=30s",
        "labels.remember=20s");
  }
}
