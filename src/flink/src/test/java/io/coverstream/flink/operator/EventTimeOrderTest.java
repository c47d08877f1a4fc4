package io.coverstream.flink.operator;

import static io.coverstream.Events.request;
import static io.coverstream.Events.score;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.Events;
import io.coverstream.event.Event;
import io.coverstream.event.EventOrder;
import io.coverstream.event.Order;
import io.coverstream.event.Prediction;
import io.coverstream.event.Reason;
import io.coverstream.event.field.Warning;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EventTimeOrderTest {
  private static final String[] SETTINGS = {
    "learner=auto",
    "diagnostics.window=1m",
    "labels.max-wait=50s",
    "labels.remember=5s",
    "labels.early-wait=3s"
  };

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void theSameEventsGiveTheSameRowsInAnyDisorderWithinTheLateness(long seed) throws Exception {
    List<Event> events = new ArrayList<>(Events.stream(9, 4, 1000));
    events.addAll(
        List.of(
            request("t0", "rivals", 7000, "x"),
            request("t0", "rivals", 7000, "y"),
            score("t0", "rivals", 8000, 1),
            score("t0", "rivals", 8000, 2)));
    events.sort(EventOrder.INSTANCE);
    Random random = new Random(seed);
    long lateness = 100 * Events.SECOND;
    TreeMap<Double, Event> shuffled = new TreeMap<>();
    events.forEach(
        event -> shuffled.put(event.time() - Events.START + random.nextDouble() * lateness, event));
    try (OperatorDriver sorted = new OperatorDriver(Order.EVENT_TIME, SETTINGS);
        OperatorDriver disordered = new OperatorDriver(Order.EVENT_TIME, SETTINGS)) {
      sorted.arrive(0, events.toArray(Event[]::new)).endInput();
      for (Map.Entry<Double, Event> next : shuffled.entrySet()) {
        disordered.arrive(0, next.getValue());
        if (random.nextInt(20) == 0) {
          disordered.clock(next.getKey().longValue() - lateness - 1);
        }
      }
      assertThat(disordered.endInput().rows()).isEqualTo(sorted.rows());
      assertThat(sorted.outcomes()).hasSize(1001);
    }
  }

  @Test
  void eventsThatWaitForTheClockAreLimitedPerTenant() throws Exception {
    try (OperatorDriver job = new OperatorDriver(Order.EVENT_TIME, "limits.waiting=2")) {
      job.arrive(
              0,
              request("t", "a", 1),
              score("t", "a", 2, 1),
              request("t", "over", 3),
              request("other", "a", 3))
          .clock(3)
          .play(request("t", "b", 4));
      assertThat(job.rejects()).containsExactly(Reason.OVER_LIMIT);
      assertThat(job.predictions()).extracting(Prediction::id).containsExactly("a", "a", "b");
    }
  }

  @Test
  void atOneTimeRequestsGoBeforeScoresEachById() throws Exception {
    try (OperatorDriver job = new OperatorDriver(Order.EVENT_TIME, "levels=0.5")) {
      job.arrive(
          0,
          request("t", "c", 2),
          score("t", "a", 1, 99),
          request("t", "b", 1),
          request("t", "a", 1));
      assertThat(job.predictions()).isEmpty();
      assertThat(job.clock(2).predictions())
          .extracting(Prediction::id)
          .containsExactly("a", "b", "c");
      assertThat(job.thresholds()).containsExactly(0.0, 0.0, 0.5);
    }
  }

  @Test
  void aLateEventIsUsedAtOnceAndMarkedEvenAfterARestore() throws Exception {
    try (OperatorDriver before = new OperatorDriver(Order.EVENT_TIME);
        OperatorDriver job = new OperatorDriver(before.clock(10).snapshot(), Order.EVENT_TIME)) {
      job.arrive(0, request("t", "a", 1), score("t", "a", 2, 1));
      assertThat(job.predictions().get(0).warnings()).containsExactly(Warning.LATE);
      assertThat(job.endInput().diagnostics().get(0).diagnosis().counts().late()).isEqualTo(2);
    }
  }
}
