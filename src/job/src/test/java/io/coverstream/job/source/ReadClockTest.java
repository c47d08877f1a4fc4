package io.coverstream.job.source;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.Events;
import io.coverstream.config.Settings;
import io.coverstream.event.Event;
import io.coverstream.event.Label;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.Skipped;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.Truth;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ReadClockTest {
  private static final TopicPartition GROUPS = new TopicPartition("groups", 0);
  private static final TopicPartition SCORES = new TopicPartition("scores", 0);
  private static final long NOTHING = Long.MIN_VALUE;
  private static final long NOW = 1_000_000;
  private static final long AHEAD = NOW + 50 * 60_000;

  private final InstantSource wallClock = InstantSource.fixed(Instant.ofEpochMilli(NOW));

  private ReadClock clock;
  private ReadClock.Position groups;
  private ReadClock.Position scores;

  private void start(String... settings) {
    clock = new ReadClock(Events.settings(settings), "tenants", Set.of(), wallClock);
    groups = clock.add(GROUPS, -2, 0);
    scores = clock.add(SCORES, 0, 0);
  }

  private static Event event(long offset, long time) {
    return new Label(
        Events.key("t"),
        "a",
        time,
        new Truth.OwnScore(1),
        List.of(),
        new Origin("any", 0, offset, null));
  }

  private void ends(long time, long groupsEnd, long scoresEnd) {
    clock.note(new ReadClock.EndOffsets(time, Map.of(GROUPS, groupsEnd, SCORES, scoresEnd)));
  }

  @Test
  void inArrivalOrderItStandsStillUntilBothBacklogsAreReadWhateverTheRecordsSay() {
    start();
    ends(1000, 1, 2);
    ends(2000, 1, 3);
    groups.read(event(0, Long.MAX_VALUE / 2), NOW);
    scores.read(event(0, Long.MAX_VALUE / 2), NOW);
    assertThat(clock.time()).isEqualTo(NOTHING);
    scores.read(event(1, 0), NOW);
    assertThat(clock.time()).isEqualTo(1000);
    clock.skip(SCORES, 3);
    assertThat(clock.time()).isEqualTo(2000);
  }

  @Test
  void aJobThatAlwaysLagsStillHasAClockThatMoves() {
    start();
    for (long second = 1; second <= 5000; second++) {
      ends(second * 1000, 0, second + 500);
      scores.read(event(second - 1, 0), NOW);
      assertThat(clock.time()).isLessThanOrEqualTo(Math.max(0, second - 500) * 1000);
    }
    assertThat(clock.time()).isGreaterThan(4000 * 1000);
  }

  @Test
  void inEventTimeOrderTheSlowestPartitionHoldsItAndNoRejectionMovesIt() {
    start("order=event-time", "event-time.lateness=1s");
    groups.read(event(0, 9000), NOW);
    scores.read(new Rejection(Events.ORIGIN, null, null, Reason.BAD_TIME, "far ahead"), NOW);
    assertThat(clock.time()).isEqualTo(NOTHING);
    assertThat(clock.partitionsWithoutEvents()).containsExactly(SCORES);
    scores.read(event(1, 5000), NOW);
    assertThat(clock.time()).isEqualTo(3999);
  }

  @Test
  void theReplicasTopicHoldsTheEventTimeClockOnlyWhileItHasABacklog() {
    start("order=event-time", "event-time.lateness=0s");
    TopicPartition partition = new TopicPartition("coverstream.replica-events", 0);
    ReadClock.Position replicas = clock.add(partition, 0, 0);
    Map<TopicPartition, Long> ends = Map.of(GROUPS, 1L, SCORES, 1L, partition, 2L);
    groups.read(event(0, 9000), NOW);
    scores.read(event(0, 9000), NOW);
    replicas.read(event(0, 1000), NOW);
    clock.note(new ReadClock.EndOffsets(500, ends));
    assertThat(clock.time()).isEqualTo(999);

    replicas.read(event(1, 2000), NOW);
    clock.note(new ReadClock.EndOffsets(1000, ends));
    assertThat(clock.time()).isEqualTo(8999);
  }

  @Test
  void theSettingsTopicHoldsOnlyTheEventTimeClockAndOnlyForTheBacklogThatItHadAtTheStart() {
    TopicPartition tenants = new TopicPartition("tenants", 0);
    start("order=event-time", "event-time.lateness=0");
    ReadClock.Position settings = clock.add(tenants, 0, 0);
    groups.read(event(0, 9000), NOW);
    scores.read(event(0, 9000), NOW);
    clock.note(new ReadClock.EndOffsets(1, Map.of(tenants, 1L)));
    clock.note(new ReadClock.EndOffsets(2, Map.of(tenants, 2L)));
    assertThat(clock.time()).isEqualTo(NOTHING);
    settings.read(event(0, 5), NOW);
    assertThat(clock.time()).isEqualTo(8999);

    start();
    clock.add(tenants, 0, 0);
    ends(1000, 0, 0);
    assertThat(clock.time()).isEqualTo(1000);
  }

  @Test
  void onlyAPartitionThatIsReadToItsEndCanGoIdle() {
    start("order=event-time", "event-time.lateness=1s", "event-time.idleness=10s");
    groups.read(event(0, 9000), NOW);
    ends(20_000, 2, 0);
    assertThat(clock.time()).isEqualTo(7999);
    ends(40_000, 2, 0);
    assertThat(clock.isIdle(40_000)).isFalse();
    groups.read(event(1, 9500), NOW);
    ends(41_000, 2, 0);
    ends(51_000, 2, 0);
    assertThat(clock.time()).isEqualTo(9500);
    assertThat(clock.isIdle(51_000)).isTrue();
  }

  @ParameterizedTest
  @CsvSource({"never, 1001", "10s, 10000"})
  void aTimeInTheFutureCountsOnlyAsRealTimePasses(String idleness, long trailing) {
    start("order=event-time", "event-time.lateness=1s", "event-time.idleness=" + idleness);
    groups.read(event(0, AHEAD), AHEAD);
    scores.read(event(0, AHEAD), -1);
    assertThat(clock.time()).isEqualTo(NOTHING);

    ends(NOW, 1, 1);
    assertThat(clock.time()).isEqualTo(NOW - 1001);
    ends(NOW + 60_000, 1, 1);
    assertThat(clock.time()).isEqualTo(NOW + 60_000 - trailing);
    ends(AHEAD + 60_000, 1, 1);
    assertThat(clock.time()).isEqualTo(idleness.equals("never") ? AHEAD - 1001 : AHEAD);
  }

  @ParameterizedTest
  @CsvSource({"1h, 4999", "unlimited, 899999"})
  void inABacklogATimeCountsOnlyUpToWhenItsRecordWasWritten(String skew, long expected) {
    start("order=event-time", "event-time.lateness=0", "clock.max-skew=" + skew);
    ends(NOW, 2, 2);
    groups.read(event(0, 900_000), 5000);
    scores.read(event(0, 900_000), 6000);

    assertThat(clock.time()).isEqualTo(expected);
  }

  @Test
  void aReaderWithoutPartitionsGoesIdleOnlyAfterItHasWaitedForSome() {
    ReadClock empty = new ReadClock(Settings.DEFAULTS, "tenants", Set.of(), wallClock);
    assertThat(empty.isIdle(NOW + 1000)).isFalse();
    assertThat(empty.isIdle(NOW + ReadClock.ASSIGNMENT_WAIT + 1)).isTrue();
  }

  private static Skipped skipped(long offset) {
    return new Skipped(new Origin("any", 0, offset, null), Skipped.Cause.FILTERED);
  }

  @Test
  void skippedRecordsCountAsRead() {
    start();
    ends(1000, 1, 0);
    groups.read(skipped(0), NOW);

    assertThat(clock.time()).isEqualTo(1000);
  }

  @Test
  void partitionWhoseRecordsAreAllSkippedGoesIdleUnlessItsReaderIsBehind() {
    start("order=event-time", "event-time.lateness=0", "event-time.idleness=2s");
    for (int second = 1; second <= 10; second++) {
      groups.read(event(second - 1, second * 1000L), NOW);
      scores.read(skipped(second - 1), NOW);
      ends(second * 1000L, second, Math.max(second + 1, 6));
      assertThat(clock.time()).isEqualTo(second < 7 ? NOTHING : second * 1000L - 1);
    }
  }

  @Test
  void optionalTopicHoldsTheClockOnlyOnceItHasBeenWrittenTo() {
    clock =
        new ReadClock(
            Events.settings("order=event-time", "event-time.lateness=0"),
            "tenants",
            Set.of("scores"),
            wallClock);
    clock.add(SCORES, 0, 0);
    clock.add(GROUPS, 0, 0).read(event(0, 5000), NOW);

    ends(1000, 1, 0);
    assertThat(clock.time()).isEqualTo(4999);
    ends(2000, 1, 1);
    assertThat(clock.time()).isEqualTo(NOTHING);
  }
}
