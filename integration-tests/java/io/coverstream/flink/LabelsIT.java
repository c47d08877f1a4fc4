package io.coverstream.flink;

import static io.coverstream.Events.DAY;
import static io.coverstream.Events.HOUR;
import static io.coverstream.Events.START;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;
import static org.assertj.core.api.Assertions.tuple;

import io.coverstream.Events;
import io.coverstream.TestTopics;
import io.coverstream.event.Event;
import io.coverstream.event.EventOrder;
import io.coverstream.event.Label;
import io.coverstream.event.Outcome;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import io.coverstream.event.TenantChange;
import io.coverstream.job.launch.LocalJob;
import io.coverstream.testing.Await;
import io.coverstream.wire.Topic;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.assertj.core.groups.Tuple;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** One job with no setting for its labels reads a year's history, with a tenant for each case. */
class LabelsIT {
  private static final List<Event> EVENTS = new ArrayList<>();
  private static List<Outcome> outcomes;
  private static List<Rejection> rejections;

  private static Request.Builder request(String tenant, String id, long time) {
    return Request.builder(tenant, id).forecast(30).time(Instant.ofEpochMilli(START + time));
  }

  private static Label.Builder label(String tenant, long time, double value) {
    return Label.builder(tenant).value(value).time(Instant.ofEpochMilli(START + time));
  }

  private static void add(Event... events) {
    EVENTS.addAll(List.of(events));
  }

  @BeforeAll
  static void run(@TempDir Path folder) throws Exception {
    for (int days = 1; days <= 120; days++) {
      add(
          request("invoices", "i" + days, 0).build(),
          label("invoices", days * DAY, days).id("i" + days).build());
    }
    add(label("batches", 0, 3).id("fast").build(), request("batches", "fast", DAY).build());
    add(
        request("corrected", "a", 0).build(),
        label("corrected", 1, 3400).id("a").build(),
        label("corrected", 20 * HOUR, 34).id("a").revision(1).build());
    for (int round = 0; round < 3; round++) {
      add(
          request("recurring", "r" + round, 2L * round).labelKey("k").build(),
          label("recurring", 2L * round + 1, round).labelKey("k").build());
    }
    add(
        request("resent", "a", 0).build(),
        request("resent", "a", 1).labelKey("k").build(),
        label("resent", 2, 34).labelKey("k").build(),
        request("resent", "b", 3).labelKey("k").build(),
        label("resent", 4, 34).labelKey("k").build());
    add(
        request("refusing", "fits", 0).labelKey("k").build(),
        Request.builder("refusing", "bare").time(Instant.ofEpochMilli(START)).labelKey("k").build(),
        label("refusing", 1, 34).labelKey("k").build(),
        label("refusing", 2, 34).labelKey("k").build());
    add(
        request("deleted", "before", 0).labelKey("k").build(),
        label("deleted", 1, 34).labelKey("k").build(),
        Events.change("deleted", 2, 1, TenantChange.Action.DELETE),
        request("deleted", "after", 3).model("next").labelKey("k").build());
    add(
        Events.change(
            "shortened",
            0,
            1,
            TenantChange.Action.CONFIGURE,
            "labels.max-wait=1h",
            "labels.remember=1h",
            "labels.early-wait=1h"),
        request("shortened", "a", 1).labelKey("k").build(),
        label("shortened", DAY, 34).labelKey("k").build());
    // These move the clock past all others.
    for (long time : List.of(300 * DAY, 301 * DAY)) {
      add(request("end", "r" + time, time).build(), label("end", time, 1).id("r" + time).build());
    }

    TestTopics topics =
        new TestTopics(
            folder,
            "order=event-time",
            "topics.partitions=1",
            "outcomes=true",
            "diagnostics.window=30d");
    topics.client().send(EVENTS.stream().sorted(EventOrder.INSTANCE).toList());
    try (var _job = LocalJob.start(topics.settings())) {
      outcomes =
          Await.await("the last outcome")
              .until(
                  () -> topics.committed(Topic.OUTCOMES, Outcome.class),
                  rows -> rows.stream().anyMatch(row -> row.key().tenant().equals("end")));
      rejections = topics.await(Topic.REJECTS, Rejection.class, 5);
    }
  }

  private static Map<String, Double> labels(String tenant) {
    Map<String, Double> labels = new TreeMap<>();
    outcomes.stream()
        .filter(row -> row.key().tenant().equals(tenant))
        .forEach(row -> labels.compute(row.id(), (id, old) -> row.label()));
    return labels;
  }

  private static List<Tuple> rejections(String tenant) {
    return rejections.stream()
        .filter(row -> row.key().tenant().equals(tenant))
        .map(row -> tuple(row.id(), row.reason()))
        .toList();
  }

  @Test
  void theWaitGrowsWithTheDelays() {
    assertThat(labels("invoices")).hasSize(120);
  }

  @Test
  void aLabelWaitsForTheNextDaysBatchOfRequests() {
    assertThat(labels("batches")).containsExactly(entry("fast", 3.0));
  }

  @Test
  void aCorrectionWithinADayApplies() {
    assertThat(labels("corrected")).containsExactly(entry("a", 34.0));
  }

  @Test
  void eachForecastOfARecurringKeyGetsItsOwnLabel() {
    assertThat(labels("recurring").values()).containsExactly(0.0, 1.0, 2.0);
  }

  @Test
  void aLabelWhoseRequestWasRejectedIsRejectedAndCanBeSentAgain() {
    assertThat(rejections("resent"))
        .containsExactly(tuple("a", Reason.CONFLICTING_REQUEST), tuple("a", Reason.UNKNOWN_ID));
    assertThat(labels("resent")).containsExactly(entry("b", 34.0));
  }

  @Test
  void aRequestThatRefusesALabelLeavesARejectionAndARepeatOnlyOne() {
    assertThat(rejections("refusing"))
        .containsExactly(
            tuple("bare", Reason.MISMATCHED_SCORE), tuple(null, Reason.REPEATED_SCORE));
  }

  @Test
  void aKeyGoesWithADeletionAndWithShorterWaits() {
    assertThat(labels("deleted")).containsOnlyKeys("before");
    assertThat(rejections("shortened")).containsExactly(tuple(null, Reason.UNKNOWN_ID));
  }
}
