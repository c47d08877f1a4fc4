package io.coverstream.backtest.stats;

import io.coverstream.report.Charts;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A histogram of the delays from request to label. */
final class LabelDelays {
  private static final long[] LIMITS =
      Stream.of(
              "PT0S", "PT0.01S", "PT0.1S", "PT1S", "PT10S", "PT1M", "PT5M", "PT15M", "PT1H", "PT3H",
              "PT6H", "PT12H", "P1D", "P3D", "P7D", "P14D", "P35D")
          .mapToLong(limit -> Duration.parse(limit).toMillis())
          .toArray();

  private final long[] counts = new long[LIMITS.length + 1];

  void add(long millis) {
    int found = Arrays.binarySearch(LIMITS, millis);
    counts[found >= 0 ? found : -found - 1]++;
  }

  /** From the shortest delay that occurred to the longest. */
  List<Charts.Delay> histogram() {
    int[] filled = IntStream.range(0, counts.length).filter(i -> counts[i] > 0).toArray();
    if (filled.length == 0) {
      return List.of();
    }
    return IntStream.rangeClosed(filled[0], filled[filled.length - 1])
        .mapToObj(i -> new Charts.Delay(i < LIMITS.length ? LIMITS[i] : null, counts[i]))
        .toList();
  }
}
