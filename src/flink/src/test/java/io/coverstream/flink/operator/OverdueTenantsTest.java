package io.coverstream.flink.operator;

import static io.coverstream.Events.HOUR;
import static io.coverstream.Events.change;
import static io.coverstream.Events.request;
import static io.coverstream.Events.score;
import static io.coverstream.event.TenantChange.Action.DELETE;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.Events;
import io.coverstream.event.Order;
import io.coverstream.event.Prediction;
import io.coverstream.event.field.TenantKey;
import java.util.ArrayList;
import java.util.List;
import org.apache.flink.streaming.runtime.tasks.TestProcessingTimeService;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class OverdueTenantsTest {
  private long busyMillis;

  @Test
  void tenantsGetTheirTurnsInShortSpellsUntilAllHaveHadOne() throws Exception {
    TestProcessingTimeService time =
        new TestProcessingTimeService() {
          @Override
          public long getCurrentProcessingTime() {
            return super.getCurrentProcessingTime() + busyMillis;
          }
        };
    time.setCurrentTime(0);
    List<TenantKey> turns = new ArrayList<>();
    OverdueTenants overdue =
        new OverdueTenants(
            key -> {
              turns.add(key);
              busyMillis++;
            },
            OverdueTenants.Pace.URGENT,
            () -> true,
            time);
    for (int i = 0; i < 1000; i++) {
      overdue.add(Events.key("t" + i % 500));
    }

    overdue.work();
    assertThat(turns).hasSizeBetween(1, 50);

    for (long now = 1; now < 100_000; now++) {
      time.setCurrentTime(now);
    }
    assertThat(turns).hasSize(500).doesNotHaveDuplicates();
  }

  @Test
  void aDeletionThatACheckpointCaughtHalfwayGoesOnByItselfAfterTheRestore() throws Exception {
    try (OperatorDriver job = new OperatorDriver(Order.ARRIVAL)) {
      for (int i = 0; i < 5000; i++) {
        job.arrive(0, request("large", "r" + i, 0));
      }
      job.arrive(
          0,
          change("large", 0, 1, DELETE),
          request("large", "r0", 0, "anew"),
          request("small", "a", 0));
      int ended = job.outcomes().size();
      assertThat(ended).isBetween(1, 4000);
      assertThat(job.predictions()).hasSize(5001).last().extracting(Prediction::id).isEqualTo("a");

      try (OperatorDriver restored = new OperatorDriver(job.snapshot(), Order.ARRIVAL)) {
        restored.arrive(100);
        assertThat(restored.outcomes()).hasSize(5000 - ended);
        assertThat(restored.predictions()).extracting(Prediction::id).containsExactly("r0");
      }
    }
  }

  @Test
  void aClosedWindowsRowsFollowTheAnswersAndAreAsOfItsEnd() throws Exception {
    try (OperatorDriver job = new OperatorDriver(Order.ARRIVAL);
        OperatorDriver unhurried = new OperatorDriver(Order.ARRIVAL)) {
      for (OperatorDriver each : List.of(job, unhurried)) {
        each.arrive(0, request("t", "a", 0, "g"), request("t", "b", 0, "g"), score("t", "a", 0, 1));
        each.arrive(HOUR, request("t", "c", HOUR, "g"));
      }
      unhurried.arrive(HOUR + 100);
      job.arrive(HOUR, score("t", "b", HOUR, 9), score("t", "c", HOUR, 9));
      assertThat(job.predictions()).hasSize(3);
      assertThat(job.diagnostics()).isEmpty();

      try (OperatorDriver restored = new OperatorDriver(job.snapshot(), HOUR, Order.ARRIVAL)) {
        restored.arrive(HOUR + 100);
        assertThat(restored.diagnostics()).hasSize(2).isEqualTo(unhurried.diagnostics());
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"heap", "rocksdb"})
  void aLargeWindowThatAnEventClosesHoldsUpOnlyItsOwnTenant(String backend) throws Exception {
    try (OperatorDriver job = new OperatorDriver(Order.ARRIVAL, "state.backend=" + backend)) {
      for (int i = 0; i < 1000; i++) {
        job.arrive(0, request("large", "r" + i, 0, "g" + i));
      }
      job.arrive(HOUR, score("large", "early", HOUR, 1), request("large", "r0", HOUR, "g0"));
      assertThat(job.predictions()).as("neither of these moves the window").hasSize(1001);

      job.arrive(
          HOUR,
          score("large", "r0", HOUR, 1),
          request("large", "next", 2 * HOUR),
          request("small", "a", HOUR));
      assertThat(job.predictions()).hasSize(1002).last().extracting(Prediction::id).isEqualTo("a");
      assertThat(job.diagnostics()).isEmpty();

      job.arrive(HOUR + 100).arrive(HOUR + 200);
      assertThat(job.predictions())
          .last()
          .extracting(Prediction::id, Prediction::labels)
          .containsExactly("next", 1L);
      assertThat(job.diagnostics())
          .filteredOn(row -> row.start() == Events.START)
          .hasSize(1001)
          .allMatch(row -> row.diagnosis().counts().labelled() == 0);
      assertThat(job.diagnostics())
          .filteredOn(row -> row.start() > Events.START)
          .extracting(row -> row.group())
          .containsExactlyInAnyOrder("*", "g0");
    }
  }
}
