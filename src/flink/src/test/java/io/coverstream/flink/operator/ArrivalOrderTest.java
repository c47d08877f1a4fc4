package io.coverstream.flink.operator;

import static io.coverstream.Events.DAY;
import static io.coverstream.Events.HOUR;
import static io.coverstream.Events.request;
import static io.coverstream.Events.score;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.coverstream.Events;
import io.coverstream.event.Order;
import io.coverstream.event.Outcome;
import io.coverstream.event.field.Warning;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ArrivalOrderTest {
  private OperatorDriver job;

  @BeforeEach
  void start() throws Exception {
    job = new OperatorDriver(Order.ARRIVAL, "levels=0.5");
  }

  @AfterEach
  void close() throws Exception {
    job.close();
  }

  @Test
  void aRequestIsAnsweredAtOnceFromWhatHasArrived() throws Exception {
    job.arrive(0, request("t", "a", 5), score("t", "a", 9, 99), request("t", "b", 1));
    assertThat(job.thresholds()).containsExactly(0.0, 0.5);
  }

  @Test
  void aWrongClockExpiresNothingAndHoldsUpNoWindow() throws Exception {
    job.play(request("good", "a", 0))
        .arrive(1, request("ahead", "a", 400 * DAY), request("behind", "a", -400 * DAY))
        .clock(HOUR + 1000)
        .arrive(
            HOUR + 1001,
            score("good", "a", HOUR, 1),
            score("ahead", "a", 400 * DAY, 1),
            score("behind", "a", -400 * DAY, 1));
    assertThat(job.outcomes()).hasSize(3).allMatch(each -> each.labelTime() != null);
    assertThat(job.predictions().get(1).warnings()).containsExactly(Warning.CLOCK_AHEAD);
    assertThat(job.diagnostics())
        .extracting(row -> row.key().tenant(), row -> row.start() - Events.START)
        .containsExactlyInAnyOrder(
            tuple("good", 0L), tuple("ahead", 0L), tuple("behind", -400 * DAY));
  }

  @Test
  void anOutageExpiresNothingWhoseScoreIsInTheBacklog() throws Exception {
    job.play(request("t", "a", 0), request("t", "never", 1));
    try (OperatorDriver resumed = new OperatorDriver(job.snapshot(), Order.ARRIVAL, "levels=0.5")) {
      resumed
          .arrive(50 * DAY, request("t", "b", 2 * DAY), score("t", "a", 3 * DAY, 1))
          .clock(50 * DAY);
      assertThat(resumed.rejects()).isEmpty();
      assertThat(resumed.outcomes())
          .extracting(Outcome::id, each -> each.labelTime() != null)
          .containsExactly(tuple("a", true), tuple("never", false));
    }
  }

  @Test
  void behindABacklogSettledIdsAreForgottenByTheTimeThatTheJobHasRunButNotByItsOutage()
      throws Exception {
    job.play(request("t", "old", 0), score("t", "old", 1, 99));
    try (OperatorDriver resumed =
        new OperatorDriver(job.snapshot(), 9 * DAY, Order.ARRIVAL, "levels=0.5")) {
      resumed
          .arrive(
              9 * DAY, request("t", "new", 2), score("t", "new", 3, 99), request("t", "waits", 4))
          .arrive(
              12 * DAY,
              request("t", "later", 5),
              request("t", "old", 6),
              request("t", "new", 7),
              score("t", "waits", 8, 99));
      assertThat(resumed.thresholds()).containsExactly(0.5, 1.0, 1.0, 0.0, 1.0);
      assertThat(resumed.rejects()).isEmpty();
    }
  }

  @Test
  void oneEventFromAheadShiftsTheWindowsOnlyUntilTheClockIsThere() throws Exception {
    long minute = 60_000;
    try (OperatorDriver skewed = new OperatorDriver(Order.ARRIVAL, "diagnostics.window=1m")) {
      skewed
          .arrive(0, request("t", "ahead", 50 * minute))
          .clock(60 * minute)
          .play(request("t", "a", 60 * minute + 1))
          .clock(61 * minute + 1000);
      assertThat(skewed.diagnostics())
          .filteredOn(row -> row.diagnosis().counts().requests() > 0)
          .extracting(row -> row.start() - Events.START)
          .containsExactly(50 * minute, 60 * minute);
    }
  }

  @Test
  void aLeapOfYearsInATenantsTimeCostsABoundedNumberOfRows() throws Exception {
    job.arrive(0, request("t", "a", -4000 * DAY), request("t", "b", 0)).arrive(100);
    assertThat(job.diagnostics()).hasSize(1001);
  }

  @Test
  void aRejectedRecordMovesNoWindow() throws Exception {
    job.arrive(
        9 * HOUR,
        request("t", "a", 0),
        request("t", "a", 5 * HOUR, "other"),
        score("t", "unknown", 5 * HOUR, 1));
    assertThat(job.diagnostics()).isEmpty();
  }
}
