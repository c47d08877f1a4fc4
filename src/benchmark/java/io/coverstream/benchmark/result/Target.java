package io.coverstream.benchmark.result;

import java.util.List;
import java.util.Locale;
import java.util.function.ToDoubleFunction;

/**
 * A figure that is computed from the scenarios' results. It is NaN until they have all run.
 *
 * @param least with {@code most}, the range that meets the target
 */
record Target(String key, double least, double most, ToDoubleFunction<BenchmarkResults> figure) {
  private static final double ANY = Double.POSITIVE_INFINITY;

  static final List<Target> ALL =
      List.of(
          new Target("gcaci_to_limit", 0.7, ANY, r -> speed(r, "gcaci-heap", "limit")),
          new Target("auto_to_limit", 0.5, ANY, r -> speed(r, "auto-heap", "limit")),
          new Target(
              "auto_to_plain_rocksdb", 2, ANY, r -> speed(r, "auto-rocksdb", "plain-rocksdb")),
          new Target("latency_to_limit", 0, 1.5, Target::latency),
          new Target("many_groups_cost", 0, 2, r -> worseCost(r, "many-groups", "few-groups")),
          new Target("many_waiting_cost", 0, 1.5, r -> worseCost(r, "many-waiting", "auto")),
          new Target(
              "bytes_per_waiting_request",
              0,
              300,
              r -> r.figure("bytes", "bytes_per_waiting_request")));

  static double speed(BenchmarkResults results, String scenario, String base) {
    return ratio(results, scenario, base, "events_per_second");
  }

  /** Latencies at different rates are not compared. */
  private static double latency(BenchmarkResults results) {
    return ratio(results, "latency-auto", "latency-limit", "offered_events_per_second") == 1
        ? ratio(results, "latency-auto", "latency-limit", "p99_millis")
        : Double.NaN;
  }

  private static double worseCost(BenchmarkResults results, String scenario, String base) {
    return Math.max(
        ratio(results, scenario + "-heap", base + "-heap", "job_cpu_nanos_per_event"),
        ratio(results, scenario + "-rocksdb", base + "-rocksdb", "job_cpu_nanos_per_event"));
  }

  private static double ratio(
      BenchmarkResults results, String scenario, String base, String figure) {
    return results.figure(scenario, figure) / results.figure(base, figure);
  }

  String row(BenchmarkResults results) {
    double value = figure.applyAsDouble(results);
    String target = most == ANY ? ">= " + least : "<= " + most;
    String verdict = value >= least && value <= most ? "met" : "MISSED";
    return Double.isNaN(value)
        ? String.format(Locale.ROOT, "%-28s %-9s %9s  not measured", key, target, "")
        : String.format(Locale.ROOT, "%-28s %-9s %9.3f  %s", key, target, value, verdict);
  }
}
