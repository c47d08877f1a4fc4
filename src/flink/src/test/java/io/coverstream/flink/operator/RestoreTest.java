package io.coverstream.flink.operator;

import static io.coverstream.Events.request;
import static io.coverstream.Events.score;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.Events;
import io.coverstream.event.Event;
import io.coverstream.event.Order;
import io.coverstream.event.field.Thresholds;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.flink.runtime.checkpoint.OperatorSubtaskState;
import org.apache.flink.runtime.execution.SuppressRestartsException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RestoreTest {
  @ParameterizedTest
  @CsvSource({
    "auto, ARRIVAL",
    "auto, EVENT_TIME",
    "gcaci, ARRIVAL",
    "ftrl, EVENT_TIME",
    "mvp, ARRIVAL",
    "swap, EVENT_TIME"
  })
  void aRunSavedOnOneBackendAndRestoredOnTheOtherEqualsAnUnbrokenOne(String learner, Order order)
      throws Exception {
    List<Event> events = Events.stream(11, 3, 600);
    List<String> settings =
        List.of(
            "learner=" + learner, "levels=0.5,0.9", "diagnostics.window=1m", "labels.max-wait=50s");
    List<String> rows = new ArrayList<>();
    OperatorSubtaskState saved = null;
    for (int third = 0; third < 3; third++) {
      List<String> backend =
          List.of(
              "state.backend=" + (third == 1 ? "rocksdb" : "heap"),
              "state.cache=" + (third == 2 ? "0" : "1mb"));
      try (OperatorDriver job =
          new OperatorDriver(
              saved,
              order,
              Stream.concat(settings.stream(), backend.stream()).toArray(String[]::new))) {
        feed(job, events.subList(events.size() * third / 3, events.size() * (third + 1) / 3));
        saved = job.snapshot();
        rows.addAll((third == 2 ? job.endInput() : job).rows());
      }
    }
    try (OperatorDriver unbroken = new OperatorDriver(order, settings.toArray(String[]::new))) {
      feed(unbroken, events);
      assertThat(rows.stream().sorted()).containsExactlyElementsOf(unbroken.endInput().rows());
    }
  }

  /** The clock trails the events, so that in event-time order some always wait for their turn. */
  private static void feed(OperatorDriver job, List<Event> events) throws Exception {
    for (Event event : events) {
      long time = event.time() - Events.START;
      job.arrive(time, event).clock(time - 5 * Events.SECOND);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"answer.sides=separate", "answer.per-class=true"})
  void anotherShapeOfAnswerIsNotLearnedAnewUnasked(String shape) {
    assertThatThrownBy(
            () ->
                new OperatorDriver(learnedOneMiss(), Order.EVENT_TIME, "levels=0.5", shape).close())
        .rootCause()
        .hasMessageContainingAll(shape.replaceFirst("=.*", ""), "restore.relearn=true");
  }

  private static OperatorSubtaskState learnedOneMiss() throws Exception {
    try (OperatorDriver job = new OperatorDriver(Order.EVENT_TIME, "levels=0.5")) {
      return job.play(request("t", "a", 1), score("t", "a", 2, 99), request("t", "b", 3))
          .snapshot();
    }
  }

  @Test
  void changedSettingsKeepWhatWasLearnedWhereTheyCan() throws Exception {
    try (OperatorDriver job =
        new OperatorDriver(
            learnedOneMiss(),
            Order.ARRIVAL,
            "levels=0.25,0.5",
            "gcaci.step=2",
            "diagnostics.window=1m",
            "diagnostics.grid=uniform:5")) {
      job.play(score("t", "b", 4, 99), request("t", "c", 5)).clock(3 * 60_000);
      assertThat(job.predictions().get(0).answers().get(1).thresholds())
          .isEqualTo(Thresholds.of(0.5, 1.5));
      assertThat(job.diagnostics())
          .filteredOn(row -> row.level() == 0.5)
          .extracting(row -> row.end() - row.start())
          .containsExactly(60_000L, 60_000L, 60_000L);
    }
  }

  @ParameterizedTest
  @CsvSource({"learner=auto, levels=0.5", "learner=gcaci, levels=0.9"})
  void settingsThatWouldForgetAreRefusedUnlessAskedFor(String learner, String levels)
      throws Exception {
    assertThatThrownBy(
            () -> new OperatorDriver(learnedOneMiss(), Order.EVENT_TIME, learner, levels).close())
        .isInstanceOf(SuppressRestartsException.class)
        .rootCause()
        .hasMessageContainingAll("tenant 't'", "gcaci/1 at level 0.5", "restore.relearn=true");
    try (OperatorDriver job =
        new OperatorDriver(
            learnedOneMiss(), Order.EVENT_TIME, learner, levels, "restore.relearn=true")) {
      job.play(score("t", "b", 4, 0.4), request("t", "c", 5));
      assertThat(job.outcomes().get(0).judgements().get(0).covered()).isTrue();
      assertThat(job.predictions().get(0).labels()).isZero();
    }
  }
}
