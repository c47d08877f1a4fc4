package io.coverstream.backtest.input;

import static io.coverstream.backtest.input.PartitionFilter.Decision.AFTER;
import static io.coverstream.backtest.input.PartitionFilter.Decision.BEFORE;
import static io.coverstream.backtest.input.PartitionFilter.Decision.LATE;
import static io.coverstream.backtest.input.PartitionFilter.Decision.LEFT_TO_LIVE_JOB;
import static io.coverstream.backtest.input.PartitionFilter.Decision.REPLAYED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.coverstream.config.ClockBound;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import io.coverstream.event.Input;
import io.coverstream.event.Label;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Truth;
import java.time.InstantSource;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PartitionFilterTest {
  private static final long BAD = -1;
  private static final long WRITTEN_LATER = 9999;
  private static final ClockBound BOUND = new ClockBound(Settings.DEFAULTS, InstantSource.system());

  private static List<PartitionFilter.Decision> decisions(PartitionFilter filter, long... times) {
    return IntStream.range(0, times.length)
        .mapToObj(
            offset -> {
              Origin origin = new Origin("scores", 0, offset, null);
              Input input =
                  times[offset] == BAD
                      ? new Rejection(origin, null, null, Reason.TOMBSTONE, "")
                      : new Label(
                          new TenantKey("t", "m"),
                          "id",
                          times[offset],
                          new Truth.OwnScore(1),
                          List.of(),
                          origin);
              return filter.decide(input, WRITTEN_LATER);
            })
        .toList();
  }

  @Test
  void anEventBelongsByItsOwnTimeWhereverItLies() {
    assertThat(
            decisions(
                new PartitionFilter(100, 200, 6, 10, BOUND, false), 99, 100, 200, 190, 189, 50))
        .containsExactly(BEFORE, REPLAYED, AFTER, REPLAYED, LATE, BEFORE);
  }

  @Test
  void aBadRecordGoesWithTheEventBeforeIt() {
    assertThat(
            decisions(
                new PartitionFilter(100, 200, 6, 10, BOUND, false), 99, BAD, 150, BAD, 200, BAD))
        .containsExactly(BEFORE, BEFORE, REPLAYED, REPLAYED, AFTER, BEFORE);
  }

  @Test
  void aLiveJobResumesAtTheFirstRecordPastTheEnd() {
    PartitionFilter filter = new PartitionFilter(100, 200, 4, 10, BOUND, true);

    assertThat(decisions(filter, 150, 201, 195, 120))
        .containsExactly(REPLAYED, AFTER, LEFT_TO_LIVE_JOB, LEFT_TO_LIVE_JOB);
    assertThat(filter.resumeOffset()).isEqualTo(1);
    assertThat(filter.earliestAfter()).as("a late event holds nothing back").isEqualTo(195);
  }

  @Test
  void anEventAheadOfItsTimestampMakesNoOtherLateAndLeavesTheSavepointsClockBehind() {
    PartitionFilter filter = new PartitionFilter(0, Long.MAX_VALUE, 2, 10, BOUND, true);

    assertThat(decisions(filter, WRITTEN_LATER + 5000, WRITTEN_LATER - 10))
        .containsExactly(REPLAYED, REPLAYED);
    assertThat(filter.latest()).isEqualTo(WRITTEN_LATER);
  }

  @Test
  void aBoundIsAWordATimeOrOffsets() {
    assertThat(TopicBound.to("latest")).isEqualTo(new TopicBound.Open());
    assertThat(TopicBound.from("2024-01-01"))
        .isEqualTo(TopicBound.from("1704067200000"))
        .isEqualTo(new TopicBound.Time(1_704_067_200_000L));
    assertThat(TopicBound.from("7"))
        .isEqualTo(TopicBound.from("offset:7"))
        .isEqualTo(TopicBound.from("groups=7,scores=7,joined=7,replica-events=7"));
    TopicBound.Offsets offsets = (TopicBound.Offsets) TopicBound.from("groups=7,groups:1=9");
    assertThat(List.of(offsets.of("groups", 0), offsets.of("groups", 1), offsets.of("scores", 1)))
        .containsExactly(Optional.of(7L), Optional.of(9L), Optional.empty());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"1704067200", "latest", "tenants=1", "groups=1,groups=2", "groups=-1", ""})
  void anUnclearStartIsRefused(String text) {
    assertThatThrownBy(() -> TopicBound.from(text))
        .isInstanceOf(SettingException.class)
        .hasMessageStartingWith("--from");
  }
}
