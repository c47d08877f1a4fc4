package io.coverstream.backtest.stats;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TimelineTest {
  @ParameterizedTest
  @ValueSource(longs = {1, 150, 10_000, 86_400_000, 3_000_000_000_000L, Long.MAX_VALUE / 4})
  void everyAmountEndsInTheBinOfItsTimeAndBinsAreBounded(long reach) {
    long[] times = new Random(reach).longs(2000, -reach, reach).toArray();
    Timeline first = new Timeline(2);
    Timeline second = new Timeline(2);
    for (long time : times) {
      (time > reach / 2 ? first : second).add(time, 1, 1);
    }
    first.addAll(second);

    assertThat(first.size()).isBetween((int) Math.min(reach, 40), 200);
    for (Timeline timeline : List.of(first, first.coarsenedTo(7))) {
      for (int row = 0; row < timeline.size(); row++) {
        long from = timeline.start(row);
        long to = row + 1 < timeline.size() ? timeline.start(row + 1) : Long.MAX_VALUE;
        long inside = Arrays.stream(times).filter(time -> time >= from && time < to).count();
        assertThat(timeline.sum(row, 1)).isEqualTo((double) inside);
        assertThat(timeline.sum(row, 0)).isZero();
      }
      assertThat(Arrays.stream(first.column(1, timeline)).sum()).isEqualTo(2000);
    }
  }
}
