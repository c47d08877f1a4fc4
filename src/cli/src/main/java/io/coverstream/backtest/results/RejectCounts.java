package io.coverstream.backtest.results;

import static java.util.Objects.requireNonNull;

import io.coverstream.backtest.stats.Display;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.field.Origin;
import io.coverstream.report.Report;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;

/** How many records were rejected for each reason, with the first of each as an example. */
final class RejectCounts {
  private static final int MAX_EXAMPLE = 400;
  private static final Comparator<Rejection> EARLIEST =
      Comparator.comparing((Rejection rejection) -> rejection.origin().source())
          .thenComparingInt(rejection -> rejection.origin().partition())
          .thenComparingLong(rejection -> rejection.origin().offset())
          .thenComparing(Rejection::message);

  private final Map<Reason, Long> counts = new EnumMap<>(Reason.class);
  private final Map<Reason, Rejection> first = new EnumMap<>(Reason.class);

  synchronized void add(Rejection rejection) {
    counts.merge(rejection.reason(), 1L, Long::sum);
    first.merge(rejection.reason(), rejection, (a, b) -> EARLIEST.compare(a, b) <= 0 ? a : b);
  }

  /** The commonest reason first. */
  synchronized List<Report.Rejects> byReason() {
    return counts.entrySet().stream()
        .map(
            count ->
                new Report.Rejects(
                    count.getKey().name(),
                    count.getValue(),
                    example(requireNonNull(first.get(count.getKey())))))
        .sorted(Comparator.comparingLong(Report.Rejects::count).reversed())
        .toList();
  }

  private static String example(Rejection rejection) {
    Origin origin = rejection.origin();
    String place =
        origin.partition() == Origin.FILE
            ? "line " + origin.offset()
            : origin.source() + "-" + origin.partition() + ", offset " + origin.offset();
    return Display.shortened(place + ": " + rejection.message(), MAX_EXAMPLE);
  }
}
