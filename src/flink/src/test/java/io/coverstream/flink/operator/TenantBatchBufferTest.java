package io.coverstream.flink.operator;

import static io.coverstream.Events.request;
import static io.coverstream.Events.score;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.Events;
import io.coverstream.event.Event;
import io.coverstream.event.Order;
import io.coverstream.event.Prediction;
import io.coverstream.event.Reason;
import io.coverstream.event.TenantChange;
import java.util.List;
import org.apache.flink.runtime.checkpoint.OperatorSubtaskState;
import org.apache.flink.streaming.runtime.tasks.TestProcessingTimeService;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The operator while more input is at hand, as it is behind a backlog. */
class TenantBatchBufferTest {
  private int handled;

  @ParameterizedTest
  @ValueSource(strings = {"heap", "rocksdb"})
  void batchesChangeNoRow(String backend) throws Exception {
    List<Event> events = Events.stream(5, 4, 1500);
    String[] settings = {
      "learner=auto", "diagnostics.window=1m", "state.cache=1mb", "state.backend=" + backend
    };
    try (OperatorDriver batched = new OperatorDriver(Order.ARRIVAL, settings).behind(true);
        OperatorDriver single = new OperatorDriver(Order.ARRIVAL, settings)) {
      batched.arrive(Events.DAY, events.toArray(Event[]::new));
      single.arrive(Events.DAY, events.toArray(Event[]::new));

      assertThat(batched.predictions().size()).isBetween(1, single.predictions().size() - 1);
      assertThat(batched.endInput().rows()).isEqualTo(single.endInput().rows());
    }
  }

  @Test
  void aTenantTakesAllItsEventsAtOnceInTheTurnOfItsFirst() throws Exception {
    try (OperatorDriver job = new OperatorDriver(Order.ARRIVAL).behind(true)) {
      job.arrive(0, request("a", "1", 0), request("b", "2", 0), request("a", "3", 0));
      assertThat(job.predictions()).isEmpty();

      job.behind(false).arrive(0, request("b", "4", 0));

      assertThat(job.predictions()).extracting(Prediction::id).containsExactly("1", "3", "2", "4");
    }
  }

  @Test
  void aRequestIsAnsweredThoughTheInputAtHandHeldNoEvent() throws Exception {
    try (OperatorDriver job = new OperatorDriver(Order.ARRIVAL).behind(true)) {
      job.arrive(0, request("a", "1", 0)).arrive(5).behind(false).arrive(10);

      assertThat(job.predictions()).hasSize(1);
    }
  }

  @Test
  void aScoreThatHasArrivedIsLearnedBeforeTheClockExpiresItsRequest() throws Exception {
    try (OperatorDriver job = new OperatorDriver(Order.ARRIVAL, "labels.max-wait=1s")) {
      job.play(request("a", "1", 0)).behind(true).arrive(1, score("a", "1", 1, 5)).clock(9000);

      assertThat(job.outcomes()).singleElement().matches(outcome -> outcome.labelTime() != null);
    }
  }

  @Test
  void aShorterWaitHoldsForTheRestOfItsBatch() throws Exception {
    try (OperatorDriver job = new OperatorDriver(Order.ARRIVAL)) {
      job.play(request("a", "1", 0))
          .clock(9000)
          .behind(true)
          .arrive(
              9000,
              Events.change("a", 9000, 1, TenantChange.Action.CONFIGURE, "labels.max-wait=1s"),
              score("a", "1", 9000, 5))
          .clock(9000);

      assertThat(job.rejects()).containsExactly(Reason.TOO_LATE);
    }
  }

  /** An event takes 1,000 bytes, so the capacity is 1,000 events. */
  @ParameterizedTest
  @CsvSource({"0, 900, 1000", "1, 250, 300", "100, 50, 66"})
  void itHoldsWhatFitsItsCapacityAndAFractionOfASecondOfWork(int millisEach, int least, int most) {
    TestProcessingTimeService time =
        new TestProcessingTimeService() {
          @Override
          public long getCurrentProcessingTime() {
            return (long) millisEach * handled;
          }
        };
    TenantBatchBuffer inbox =
        new TenantBatchBuffer(
            (key, parcels) -> handled += parcels.size(), () -> true, time, 1_000_000);
    for (int i = 0; i < 10_000; i++) {
      inbox.add(Events.key("t" + i), new byte[724]);
    }

    assertThat(10_000 - handled).isBetween(least, most);
  }

  @Test
  void aCheckpointHoldsEveryEventThatCameBeforeIt() throws Exception {
    OperatorSubtaskState saved;
    try (OperatorDriver job = new OperatorDriver(Order.ARRIVAL, "levels=0.5").behind(true)) {
      saved = job.arrive(0, request("a", "1", 0), score("a", "1", 1, 99)).snapshot();
      assertThat(job.predictions()).hasSize(1);
    }
    try (OperatorDriver job = new OperatorDriver(saved, Order.ARRIVAL, "levels=0.5")) {
      assertThat(job.play(request("a", "2", 2)).thresholds()).containsExactly(0.5);
    }
  }
}
