package io.coverstream.engine;

import static io.coverstream.Events.DAY;
import static io.coverstream.Events.HOUR;
import static io.coverstream.Events.only;
import static io.coverstream.engine.Shop.byKey;
import static io.coverstream.engine.Shop.label;
import static io.coverstream.engine.Shop.request;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import io.coverstream.event.Event;
import io.coverstream.event.Label;
import io.coverstream.event.Outcome;
import io.coverstream.event.Prediction;
import io.coverstream.event.Reason;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** How long requests, labels and corrections wait when the user has set nothing. */
class WaitsTest {
  private static void add(List<Event> events, boolean keyed, String id, long time, long delay) {
    events.add((keyed ? request(id, time).labelKey(id) : request(id, time)).build());
    if (delay >= 0) {
      events.add((keyed ? byKey(id, time + delay) : label(id, time + delay)).value(31).build());
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void labelsWithALongTailOfDelaysAreAllUsed(boolean keyed) {
    Random random = new Random(1);
    List<Event> events = new ArrayList<>();
    for (int i = 0; i < 2000; i++) {
      add(events, keyed, "r" + i, i * HOUR, (long) (25 * DAY * random.nextExponential()));
    }

    Shop shop = new Shop().playSorted(events);

    assertThat(shop.reasons()).isEmpty();
    assertThat(shop.labels()).hasSize(2000);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void labelsThatAllTakeMonthsAreUsedFromTheFirst(boolean keyed) {
    List<Event> events = new ArrayList<>();
    for (int i = 0; i < 200; i++) {
      add(events, keyed, "r" + i, i * DAY, 180 * DAY);
    }

    assertThat(new Shop().playSorted(events).labels()).hasSize(200);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aLabelLongAfterItsRequestWasForgottenIsRejectedAndLengthensTheWait(boolean keyed) {
    List<Event> events = new ArrayList<>();
    for (int day = 0; day < 200; day++) {
      add(events, keyed, "prompt" + day, day * DAY, HOUR);
      add(events, keyed, "slow" + day, day * DAY, 90 * DAY);
    }

    Shop shop = new Shop().playSorted(events);

    // The first slow label comes on day 90, when the requests before day 55 have expired.
    assertThat(shop.reasons()).hasSize(55).first().isEqualTo(Reason.TOO_LATE);
    assertThat(shop.labels()).hasSize(400 - 55).containsKey("slow55");
  }

  @Test
  void withPromptLabelsARequestExpiresAfter35DaysAndOnlyASampleOfSuchIsKept() {
    List<Event> events = new ArrayList<>();
    add(events, false, "labelled", 0, 1);
    for (int i = 0; i < 40_000; i++) {
      add(events, false, "r" + i, 2, -1);
    }
    Shop shop = new Shop("learner=gcaci").playSorted(events).waitUntil(35 * DAY);
    assertThat(only(Outcome.class, shop.rows)).hasSize(1);

    int all = shop.waitUntil(35 * DAY + HOUR).saved().length();
    assertThat(only(Outcome.class, shop.rows)).hasSize(40_001);
    assertThat(shop.waitUntil(37 * DAY).saved().length()).isBetween(all / 10, all / 5);
    assertThat(shop.waitUntil(401 * DAY).saved().length()).isLessThan(2000);
  }

  @Test
  void aWaitThatTheUserSetDoesNotGrow() {
    List<Event> events = new ArrayList<>();
    add(events, false, "a", 0, 30 * DAY);
    add(events, false, "b", 0, 35 * DAY + HOUR);

    assertThat(new Shop("labels.max-wait=35d").playSorted(events).reasons())
        .containsExactly(Reason.TOO_LATE);
  }

  @Test
  void longerWaitsAreGivenUpBeforeTheyCostAnEventItsPlace() {
    List<Event> events = new ArrayList<>();
    for (int day = 0; day < 300; day++) {
      add(events, false, "r" + day, day * DAY, -1);
      for (int hour = 0; hour < 24; hour++) {
        events.add(label(day + "-" + hour, day * DAY + hour * HOUR).value(1).build());
      }
    }

    Shop shop = new Shop("limits.waiting=80").playSorted(events);

    assertThat(only(Prediction.class, shop.rows)).hasSize(300);
    assertThat(shop.reasons()).containsOnly(Reason.UNKNOWN_ID);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void labelsWaitForRequestsThatAreShippedOnceAWeek(boolean keyed) {
    List<Event> events = new ArrayList<>();
    for (int day = 0; day < 28; day++) {
      String id = "r" + day;
      events.add((keyed ? byKey(id, day * DAY) : label(id, day * DAY)).value(31).build());
      add(events, keyed, id, (day + 7L - day % 7) * DAY, -1);
    }

    assertThat(new Shop().playSorted(events).labels()).hasSize(28);
  }

  @Test
  void aMappedRevisionAllowsCorrectionsForAWeek() {
    Shop shop =
        new Shop("map.labels.revision=source.lsn")
            .play(
                request("a", 0).build(),
                label("a", 1).value(3400).revision(5).build(),
                label("a", 7 * DAY).value(34).revision(6).build(),
                label("a", 7 * DAY + HOUR).value(35).revision(7).build());

    assertThat(shop.labels()).containsExactly(entry("a", 34.0));
    assertThat(shop.reasons()).containsExactly(Reason.TOO_LATE);
  }

  @Test
  void theDayForCorrectionsKeepsNoIdFromBeingUsedAgain() {
    Shop shop =
        new Shop()
            .play(
                request("a", 0).build(),
                label("a", 1).value(1).build(),
                request("a", DAY).forecast(40).build(),
                request("a", DAY + HOUR).forecast(40).build(),
                label("a", DAY + 2 * HOUR).value(2).build());

    assertThat(shop.reasons()).containsExactly(Reason.CONFLICTING_REQUEST);
    assertThat(shop.labels()).containsExactly(entry("a", 2.0));
  }

  @Test
  void aRequestThatCanBeCorrectedKeepsUnderHalfOfWhatItNeededToWait() {
    List<Event> events = new ArrayList<>();
    for (int i = 0; i < 1000; i++) {
      events.add(request("order-2024-" + i, i).groups("a", "b", "c").build());
      events.add(label("order-2024-" + i, i).value(i % 7).build());
    }

    int revisable = new Shop().playSorted(events).saved().length();
    int settled = new Shop("labels.revisable=0s").playSorted(events).saved().length();

    events.removeIf(Label.class::isInstance);
    int waiting = new Shop().playSorted(events).saved().length();

    assertThat(revisable - settled).isBetween(1, (waiting - settled) / 2);
  }
}
