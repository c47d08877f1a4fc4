package io.coverstream.benchmark.scenario;

import io.coverstream.benchmark.job.Job;
import io.coverstream.benchmark.load.Form;
import io.coverstream.benchmark.load.Load;
import java.util.ArrayList;
import java.util.List;

/**
 * One measurement that can be run by name.
 *
 * @param set {@code targets}, {@code extras} or {@code long}, by which it can be chosen too
 */
public record Scenario(String name, String set, Measurement measurement) {
  public static final String TARGETS = "targets";

  private static final String EXTRAS = "extras";
  private static final String LONG = "long";

  /** After so many events, a default job in a heap of 2 GiB puts each settled id in RocksDB. */
  private static final long EVENTS_TO_OUTGROW_HEAP = 2_200_000;

  /** Gives figures that can be written as a JSON object. */
  public interface Measurement {
    Object take(ScenarioContext context) throws Exception;
  }

  /** The scenarios of those names and sets, in the order of the names. */
  public static List<Scenario> named(List<String> names) {
    List<Scenario> all = all();
    List<Scenario> chosen = new ArrayList<>();
    for (String name : names) {
      if (!chosen.addAll(
          all.stream().filter(each -> each.name.equals(name) || each.set.equals(name)).toList())) {
        throw new IllegalArgumentException(
            "No scenario is named "
                + name
                + "; choose targets, extras, long, or any of "
                + all.stream().map(Scenario::name).toList());
      }
    }
    return chosen;
  }

  private static List<Scenario> all() {
    Load standard = Load.standard();
    Load fewGroups = new Load(10, 50, 100_000);
    Load manyGroups = new Load(10, 10_000, 100_000);
    Load manyWaiting = new Load(1000, 50, 1_000_000);
    Job rocks = Job.AUTO.onRocksDb();
    Job defaults = Job.DEFAULTS.onRocksDb();
    // The machine's speed drifts, so the two sides of a ratio are near each other. So are the
    // scenarios of one load, which is then loaded once. The fastest is first, since its rate sizes
    // the later loads.
    return List.of(
        new Scenario("few-groups-heap", TARGETS, reading(Job.AUTO, fewGroups)),
        new Scenario("few-groups-rocksdb", TARGETS, reading(rocks, fewGroups)),
        new Scenario("many-groups-rocksdb", TARGETS, reading(rocks, manyGroups)),
        new Scenario("many-groups-heap", TARGETS, reading(Job.AUTO, manyGroups)),
        new Scenario(
            "many-tenants-rocksdb", TARGETS, reading(rocks, new Load(100_000, 50, 100_000))),
        new Scenario("many-waiting-rocksdb", TARGETS, reading(rocks, manyWaiting)),
        new Scenario("many-waiting-heap", TARGETS, reading(Job.AUTO, manyWaiting)),
        new Scenario("auto-rocksdb", TARGETS, reading(rocks, standard)),
        new Scenario("gcaci-heap", TARGETS, reading(Job.GCACI, standard)),
        new Scenario("auto-heap", TARGETS, reading(Job.AUTO, standard)),
        new Scenario("limit", TARGETS, reading(Job.LIMIT, standard)),
        new Scenario("latency-limit", TARGETS, context -> Latency.measure(context, Job.LIMIT)),
        new Scenario("latency-auto", TARGETS, context -> Latency.measure(context, Job.AUTO)),
        new Scenario("plain-rocksdb", TARGETS, reading(Job.PLAIN.onRocksDb(), standard)),
        new Scenario("models-rocksdb", TARGETS, reading(rocks.with("models", "true"), standard)),
        new Scenario("json-heap", TARGETS, reading(Job.AUTO, Load.standard(Form.JSON))),
        new Scenario("mapped-heap", TARGETS, reading(Job.AUTO, Load.standard(Form.MAPPED))),
        new Scenario("joined-heap", TARGETS, reading(Job.AUTO, Load.standard(Form.JOINED))),
        new Scenario("bytes", TARGETS, Footprint::measure),
        new Scenario(
            "sustained-rocksdb",
            TARGETS,
            context -> Throughput.measure(context, defaults, standard, EVENTS_TO_OUTGROW_HEAP)),
        new Scenario("defaults-rocksdb", TARGETS, reading(defaults, standard)),
        new Scenario("features-rocksdb", TARGETS, reading(defaults, Load.standard(Form.FEATURES))),
        new Scenario(
            "decisions-rocksdb", TARGETS, reading(defaults, Load.standard(Form.DECISIONS))),
        new Scenario(
            "revisions-rocksdb", TARGETS, reading(defaults, Load.standard(Form.REVISIONS))),
        new Scenario("latency-replica", TARGETS, ServingLatency::inProcess),
        new Scenario("latency-http", TARGETS, ServingLatency::overHttp),
        new Scenario("plain-heap", EXTRAS, reading(Job.PLAIN, standard)),
        new Scenario("parallelism-2", EXTRAS, reading(Job.AUTO.with("parallelism", "2"), standard)),
        new Scenario("one-tenant", EXTRAS, reading(Job.AUTO, new Load(1, 50, 100_000))),
        new Scenario("sql", EXTRAS, context -> SqlCost.measure()),
        new Scenario("jmh", EXTRAS, Jmh::measure),
        new Scenario("scale", LONG, Scale::measure),
        new Scenario("backlog", LONG, Backlog::measure),
        new Scenario("soak", LONG, Soak::measure));
  }

  private static Measurement reading(Job job, Load load) {
    return context -> Throughput.measure(context, job, load, 0);
  }
}
