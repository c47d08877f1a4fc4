package io.coverstream.benchmark.result;

import java.util.List;
import java.util.Locale;
import java.util.function.ToDoubleFunction;

/**
 * A figure that is computed from the scenarios' results. It is NaN until they have all run.
 *
 * @param least with {@code most}, the range that meets the target; from 0 up, if the figure has
 *     none
 */
record Target(String key, double least, double most, ToDoubleFunction<BenchmarkResults> figure) {
  private static final double ANY = Double.POSITIVE_INFINITY;

  static final List<Target> ALL =
      List.of(
          new Target("auto_to_limit", 0.25, ANY, r -> speed(r, "auto-heap", "limit")),
          new Target("json_to_avro", 0.7, ANY, r -> speed(r, "json-heap", "auto-heap")),
          // A joined record is two events, and so is a request of the limit's with its label.
          new Target("joined_to_limit", 0.6, ANY, r -> speed(r, "joined-heap", "limit")),
          new Target(
              "auto_to_plain_rocksdb", 5, ANY, r -> speed(r, "auto-rocksdb", "plain-rocksdb")),
          new Target(
              "many_tenants_to_standard",
              1 / 3.0,
              ANY,
              r -> speed(r, "many-tenants-rocksdb", "auto-rocksdb")),
          new Target("latency_to_limit", 0, 6, Target::latency),
          new Target(
              "replica_to_limit_latency",
              0,
              0.002,
              r -> ratio(r, "latency-replica", "latency-limit", "p99_millis")),
          new Target(
              "http_to_limit_latency",
              0,
              0.1,
              r -> ratio(r, "latency-http", "latency-limit", "p99_millis")),
          new Target("many_groups_cost", 0, 2, r -> worseCost(r, "many-groups", "few-groups")),
          new Target("many_waiting_cost", 0, 1.5, r -> worseCost(r, "many-waiting", "auto")),
          new Target(
              "bytes_per_waiting_request",
              0,
              300,
              r -> r.figure("bytes", "bytes_per_waiting_request")),
          new Target("gcaci_to_limit", 0, ANY, r -> speed(r, "gcaci-heap", "limit")),
          new Target("mapping_cost", 0, ANY, r -> cost(r, "mapped-heap", "json-heap")),
          new Target("features_cost", 0, ANY, r -> cost(r, "features-rocksdb", "defaults-rocksdb")),
          new Target(
              "decisions_cost", 0, ANY, r -> cost(r, "decisions-rocksdb", "defaults-rocksdb")),
          new Target("defaults_cost", 0, ANY, r -> cost(r, "defaults-rocksdb", "auto-rocksdb")),
          new Target(
              "revisions_cost", 0, ANY, r -> cost(r, "revisions-rocksdb", "defaults-rocksdb")),
          new Target("models_cost", 0, ANY, r -> cost(r, "models-rocksdb", "auto-rocksdb")));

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
        cost(results, scenario + "-heap", base + "-heap"),
        cost(results, scenario + "-rocksdb", base + "-rocksdb"));
  }

  private static double cost(BenchmarkResults results, String scenario, String base) {
    return ratio(results, scenario, base, "job_cpu_nanos_per_event");
  }

  private static double ratio(
      BenchmarkResults results, String scenario, String base, String figure) {
    return results.figure(scenario, figure) / results.figure(base, figure);
  }

  String row(BenchmarkResults results) {
    double value = figure.applyAsDouble(results);
    boolean set = least > 0 || most < ANY;
    String target =
        set
            ? String.format(
                Locale.ROOT, "%s %.3g", most == ANY ? ">=" : "<=", most == ANY ? least : most)
            : "";
    String verdict = !set ? "" : value >= least && value <= most ? "met" : "MISSED";
    return Double.isNaN(value)
        ? String.format(Locale.ROOT, "%-28s %-10s %9s  not measured", key, target, "")
        : String.format(Locale.ROOT, "%-28s %-10s %9.3g  %s", key, target, value, verdict);
  }
}
