package io.coverstream.engine;

import static io.coverstream.Events.DAY;
import static io.coverstream.Events.HOUR;
import static io.coverstream.Events.only;
import static io.coverstream.engine.Shop.byKey;
import static io.coverstream.engine.Shop.label;
import static io.coverstream.engine.Shop.request;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import io.coverstream.event.Label;
import io.coverstream.event.Outcome;
import io.coverstream.event.Reason;
import io.coverstream.event.field.RowChange;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The labels of a change feed, which name their requests by id or by key. */
class RowChangesTest {
  private long offset;

  /** The row's next change, with a null label for NaN. */
  private Label change(boolean keyed, String name, long time, double value, RowChange row) {
    Label.Builder named = (keyed ? byKey(name, time) : label(name, time)).revision(++offset);
    Label plain = (Double.isNaN(value) ? named.retracted() : named.value(value)).build();
    return new Label(
        plain.key(),
        plain.id(),
        plain.time(),
        plain.truth(),
        List.of(),
        plain.details().from(row),
        null,
        plain.origin());
  }

  private Label change(boolean keyed, String name, long time, double value) {
    return change(keyed, name, time, value, new RowChange(7, false));
  }

  private static Shop asked() {
    return new Shop()
        .play(request("a", 0).labelKey("a").build(), request("b", 0).labelKey("b").build());
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void updatesOfOtherColumnsAreNoNewsBeforeTheLabelOrWeeksAfterIt(boolean keyed) {
    Shop shop = asked().play(change(keyed, "a", 1, Double.NaN));
    Label first = change(keyed, "a", 3 * DAY, 34);

    shop.play(first, change(keyed, "a", 3 * DAY + 1, 34), first, change(keyed, "a", 30 * DAY, 34))
        .waitUntil(34 * DAY);

    assertThat(only(Outcome.class, shop.rows)).extracting(Outcome::label).containsExactly(34.0);
    assertThat(shop.waitUntil(50 * DAY).reasons()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aLabelIsCorrectedAndSetBackToNullAndALateCorrectionIsRejected(boolean keyed) {
    Shop shop =
        asked()
            .play(
                change(keyed, "a", 1, 3400),
                change(keyed, "a", 2, 34),
                change(keyed, "a", 3, Double.NaN),
                change(keyed, "a", 4, Double.NaN),
                change(keyed, "a", DAY + HOUR, 35));

    assertThat(only(Outcome.class, shop.rows))
        .extracting(Outcome::label)
        .containsExactly(3400.0, 34.0, null);
    assertThat(shop.reasons()).containsExactly(Reason.TOO_LATE);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aLabelThatIsMovedLeavesTheFirstRequestWhetherOrNotThatHasCome(boolean keyed) {
    Shop shop =
        asked()
            .play(
                change(keyed, "a", 1, 34),
                change(keyed, "c", 2, 34),
                change(keyed, "b", 3, 34),
                request("c", 4).labelKey("c").build());

    assertThat(shop.labels()).containsExactly(entry("b", 34.0));
    assertThat(shop.waitUntil(20 * DAY).reasons()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSnapshotsRowsAreUsedIfTheirRequestsAreKnownAndElseLeaveNothing(boolean keyed) {
    Shop shop =
        asked()
            .play(
                change(keyed, "a", 1, 34, new RowChange(1, true)),
                change(keyed, "long gone", 1, 34, new RowChange(2, true)),
                change(keyed, "mistyped", 1, 34, new RowChange(3, false)))
            .waitUntil(20 * DAY);

    assertThat(shop.labels()).containsOnlyKeys("a");
    assertThat(shop.reasons()).containsExactly(Reason.UNKNOWN_ID);
    assertThat(shop.saved()).doesNotContain("long gone", "mistyped");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSnapshotThatIsLargerThanTheStateLeavesRoomForRequests(boolean keyed) {
    Shop shop = new Shop("limits.tenant-size=64kb");
    shop.play(
        IntStream.rangeClosed(1, 2000)
            .mapToObj(row -> change(keyed, "old " + row, 1, 34, new RowChange(row, true)))
            .toArray(Label[]::new));
    shop.play(
        request("a", 2).labelKey("a").build(), change(keyed, "a", 3, 35, new RowChange(-1, true)));

    assertThat(shop.labels()).containsExactly(entry("a", 35.0));
    assertThat(shop.reasons()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aMoveThatKeepsItsTimeHoldsThoughTheNewIdSortsFirst(boolean keyed) {
    Label mistaken = change(keyed, "b", 1, 34);
    Shop shop = asked().play(change(keyed, "a", 1, 34), mistaken).waitUntil(20 * DAY);

    assertThat(shop.labels()).containsExactly(entry("a", 34.0));
    assertThat(shop.reasons()).isEmpty();
  }
}
