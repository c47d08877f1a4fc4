package io.coverstream.engine;

import static io.coverstream.Events.DAY;
import static io.coverstream.Events.HOUR;
import static io.coverstream.Events.START;
import static io.coverstream.Events.only;
import static io.coverstream.engine.Shop.byKey;
import static io.coverstream.engine.Shop.label;
import static io.coverstream.engine.Shop.request;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;
import static org.assertj.core.api.Assertions.tuple;

import io.coverstream.Events;
import io.coverstream.event.Label;
import io.coverstream.event.Outcome;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import io.coverstream.event.TenantChange;
import java.time.Instant;
import org.junit.jupiter.api.Test;

/** A label by key is used for the requests that it is about, or is rejected. */
class KeyRulesTest {
  private static Request keyed(String id, long time) {
    return request(id, time).labelKey("k").build();
  }

  private static Label actual(long time, double value) {
    return byKey("k", time).value(value).build();
  }

  @Test
  void aLabelWhoseRequestWasRejectedIsRejectedAndReachesTheRequestWhenThatIsSentAgain() {
    Shop shop =
        new Shop("limits.waiting=1")
            .play(request("other", 0).build(), keyed("a", 1), actual(2, 34));
    assertThat(shop.reasons()).containsExactly(Reason.OVER_LIMIT, Reason.UNKNOWN_ID);

    shop.play(label("other", 3).value(1).build(), keyed("a", 4), keyed("a", 5));

    assertThat(shop.labels()).containsEntry("a", 34.0);
    assertThat(only(Outcome.class, shop.rows)).hasSize(2);
    assertThat(shop.reasons()).hasSize(2);
  }

  @Test
  void aLabelCanBeSentAgainForARequestThatWasMended() {
    Shop shop =
        new Shop()
            .play(
                request("a", 0).build(),
                keyed("a", 1),
                actual(2, 34),
                keyed("b", 3),
                actual(4, 34));

    assertThat(shop.reasons()).containsExactly(Reason.CONFLICTING_REQUEST, Reason.UNKNOWN_ID);
    assertThat(shop.labels()).containsExactly(entry("b", 34.0));
  }

  @Test
  void eachRequestThatRefusesALabelWhichOthersTakeLeavesARejection() {
    Shop shop =
        new Shop("labels.max-wait=1h")
            .play(
                keyed("expired", 0),
                Request.builder("shop", "bare")
                    .labelKey("k")
                    .time(Instant.ofEpochMilli(START + HOUR))
                    .build(),
                keyed("fits", HOUR),
                actual(HOUR + 5, 34));

    assertThat(shop.labels()).containsExactly(entry("fits", 34.0));
    assertThat(only(Rejection.class, shop.rows))
        .extracting(Rejection::id, Rejection::reason)
        .containsExactly(tuple("expired", Reason.TOO_LATE), tuple("bare", Reason.MISMATCHED_SCORE));
  }

  @Test
  void eachRoundOfARecurringKeyGetsItsOwnLabelAndOnlyTheLastIsCorrected() {
    Shop shop = new Shop("limits.requests-per-key=3");
    for (int round = 0; round < 10; round++) {
      shop.play(keyed("r" + round, 10L * round), actual(10L * round + 5, Math.floor(round / 2.0)));
    }
    shop.play(keyed("next", 100), byKey("k", 101).value(44).revision(1).build());

    assertThat(shop.reasons()).isEmpty();
    assertThat(only(Outcome.class, shop.rows))
        .extracting(Outcome::label)
        .containsExactly(0.0, 0.0, 1.0, 1.0, 2.0, 2.0, 3.0, 3.0, 4.0, 4.0, 44.0);
    assertThat(shop.labels()).containsEntry("r9", 44.0);
  }

  @Test
  void aRecurringKeyThatStartsWithALabelHasItsFirstForecastCorrected() {
    Shop shop =
        new Shop().play(actual(0, 1), keyed("a", 1), actual(2, 2), keyed("b", 3), actual(4, 3));

    assertThat(shop.labels()).containsExactly(entry("a", 2.0), entry("b", 3.0));
    assertThat(shop.reasons()).isEmpty();
  }

  @Test
  void aLabelReachesAnEarlierForecastAndAnotherModelsThatComeAfterIt() {
    Shop shop =
        new Shop()
            .play(
                keyed("a", 0),
                actual(10, 34),
                keyed("overtaken", 5),
                request("shipped", DAY).model("batch").labelKey("k").build());

    assertThat(shop.labels()).containsOnlyKeys("a", "overtaken", "shipped");
  }

  @Test
  void aDeletionTakesTheLabelsThatWereHeldForItsModel() {
    Shop shop =
        new Shop()
            .play(
                request("a", 0).labelKey("private").build(),
                byKey("private", 1).value(1).build(),
                byKey("private too", 1).model("default").value(1).build(),
                Events.change("shop", 2, 1, TenantChange.Action.DELETE));

    assertThat(shop.saved()).doesNotContain("private");
    assertThat(shop.reasons()).containsExactly(Reason.UNKNOWN_ID);
  }
}
