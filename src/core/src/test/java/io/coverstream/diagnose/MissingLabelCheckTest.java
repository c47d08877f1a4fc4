package io.coverstream.diagnose;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.IntUnaryOperator;
import org.junit.jupiter.api.Test;

/** Hourly windows. A schedule maps a request's hour to its label's, or to {@link #NEVER}. */
class MissingLabelCheckTest {
  private static final long HOUR = 3_600_000;
  private static final int DAY = 24;
  private static final int NEVER = Integer.MAX_VALUE;
  private static final int MAX_WAIT = 35 * DAY;

  private final Random random = new Random(1);

  @Test
  void promptLabelsThatStopWarnInTheSecondSilentWindowAndFailFromTheThird() {
    List<String> reasons = reasons(60, hour -> 30, hour -> hour < 50 || hour > 54 ? hour : NEVER);
    assertThat(reasons.subList(50, 55))
        .containsExactly(
            "NO_LABELS", "LABELS_LATE", "LABELS_STOPPED", "LABELS_STOPPED", "LABELS_STOPPED");
    assertNoAlarm(reasons.subList(55, 60));
  }

  @Test
  void nightlyBatchesAreNoFaultUntilTwoAreMissed() {
    IntUnaryOperator nightly = hour -> midnightAfter(hour) + random.nextInt(6);
    List<String> reasons = reasons(14 * DAY, hour -> 30, until(10 * DAY, nightly));
    assertNoAlarm(reasons.subList(0, 10 * DAY + 6));
    assertThat(reasons.get(12 * DAY)).isEqualTo("LABELS_STOPPED");
  }

  @Test
  void nightlyBatchesAreNoFaultForASmallGroupOnABusyDay() {
    IntUnaryOperator requests = hour -> hour / DAY == 20 ? 30 : hour % 2;
    assertNoAlarm(reasons(25 * DAY, requests, MissingLabelCheckTest::midnightAfter));
  }

  @Test
  void horizonsOfUpToFourWeeksAreNoFaultAndTheirStopShowsWithinDays() {
    IntUnaryOperator horizons = hour -> midnightAfter(hour) + DAY * random.nextInt(28);
    List<String> reasons =
        reasons(70 * DAY, hour -> hour % DAY == 3 ? 300 : 0, until(60 * DAY, horizons));
    assertNoAlarm(reasons.subList(0, 60 * DAY));
    assertThat(reasons.get(64 * DAY)).isEqualTo("LABELS_STOPPED");
  }

  @Test
  void aPauseOfRequestsLongAgoIsNoFaultWhenItsLabelsAreMissing() {
    IntUnaryOperator withPause = hour -> hour / DAY == 70 ? 0 : 5;
    assertNoAlarm(reasons(105 * DAY, withPause, hour -> hour + 28 * DAY));
  }

  @Test
  void aSteadyShareThatNeverComesIsNoFaultEvenWhenTrafficPauses() {
    IntUnaryOperator officeHours = hour -> hour % DAY < 8 ? 30 : hour % 2;
    assertNoAlarm(reasons(40 * DAY, officeHours, hour -> random.nextInt(20) == 0 ? hour : NEVER));
  }

  @Test
  void anOutageIsForgotten() {
    List<String> reasons =
        reasons(
            50 * DAY + 3, hour -> 30, hour -> hour / DAY == 5 || hour >= 50 * DAY ? NEVER : hour);
    assertThat(reasons).endsWith("LABELS_STOPPED");
  }

  @Test
  void aGroupThatNeverHadALabelWarnsOnlyOnceRequestsExpire() {
    List<String> reasons = reasons(MAX_WAIT + 1, hour -> 30, hour -> NEVER);
    assertThat(reasons.subList(0, MAX_WAIT)).containsOnly("NO_LABELS");
    assertThat(reasons).endsWith("NEVER_LABELLED");
  }

  private static int midnightAfter(int hour) {
    return (hour / DAY + 1) * DAY;
  }

  private static IntUnaryOperator until(int stop, IntUnaryOperator schedule) {
    return hour -> {
      int labelHour = schedule.applyAsInt(hour);
      return labelHour < stop ? labelHour : NEVER;
    };
  }

  private static void assertNoAlarm(List<String> reasons) {
    assertThat(Set.copyOf(reasons))
        .isNotEmpty()
        .doesNotContain("LABELS_LATE", "LABELS_STOPPED", "NEVER_LABELLED");
  }

  private List<String> reasons(int hours, IntUnaryOperator requests, IntUnaryOperator schedule) {
    Grid grid = Grid.parse("log");
    GroupMonitor monitor = new GroupMonitor(0.9, grid);
    Map<Integer, List<Runnable>> settling = new HashMap<>();
    List<String> reasons = new ArrayList<>();
    long waiting = 0;
    for (int hour = 0; hour < hours; hour++) {
      for (int i = requests.applyAsInt(hour); i > 0; i--) {
        boolean warmUp = monitor.totals().warmUpLabelled() == 0;
        monitor.request(warmUp, Difficulty.USUAL);
        waiting++;
        int wait = schedule.applyAsInt(hour) - hour;
        Runnable label =
            warmUp
                ? () -> monitor.settle(Settlements.WARM_UP_LABEL, 1)
                : () ->
                    monitor.settle(
                        Settlements.label(0.9, random.nextDouble(), wait * HOUR + 1, 0, false), 1);
        settling
            .computeIfAbsent(hour + Math.min(wait, MAX_WAIT), h -> new ArrayList<>())
            .add(wait > MAX_WAIT ? () -> monitor.settle(Settlements.EXPIRY, 1) : label);
      }
      List<Runnable> due = settling.getOrDefault(hour, List.of());
      due.forEach(Runnable::run);
      waiting -= due.size();
      var window = new GroupMonitor.Window(hour * HOUR, (hour + 1) * HOUR, 1, waiting, grid);
      reasons.add(monitor.close(window, Double.NaN).verdict().reason());
    }
    return reasons;
  }
}
