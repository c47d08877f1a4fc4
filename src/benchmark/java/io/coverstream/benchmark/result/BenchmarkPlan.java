package io.coverstream.benchmark.result;

import io.coverstream.config.Settings;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * How long and where the benchmark runs, from the system properties {@code bench.*}.
 *
 * @param size scales the scenarios that have no rounds; 1 is their full size
 * @param settings given to every job, over the benchmark's own
 */
public record BenchmarkPlan(
    int rounds,
    int roundSeconds,
    int warmUpSeconds,
    double size,
    String heap,
    List<String> jvm,
    Path folder,
    boolean keep,
    boolean jfr,
    Path results,
    Map<String, String> settings) {

  private static final String SET = "bench.set.";
  private static final int ROUNDS = 3;

  /** The time between two checkpoints, so that each round has one. */
  private static final int ROUND_SECONDS = 5;

  private static final int WARM_UP_SECONDS = 5;

  public static BenchmarkPlan fromSystemProperties() {
    Map<String, String> settings = new TreeMap<>();
    for (String name : System.getProperties().stringPropertyNames()) {
      if (name.startsWith(SET)) {
        settings.put(name.substring(SET.length()), System.getProperty(name));
      }
    }
    // Refuses a misspelt setting before anything is loaded.
    Settings unused = Settings.DEFAULTS.with(settings);
    return new BenchmarkPlan(
        count("bench.rounds", ROUNDS),
        count("bench.round", ROUND_SECONDS),
        count("bench.warmup", WARM_UP_SECONDS),
        Double.parseDouble(System.getProperty("bench.size", "1")),
        System.getProperty("bench.heap", "2g"),
        List.of(System.getProperty("bench.jvm", "-XX:+UseG1GC").strip().split("\\s+", -1)),
        Path.of(System.getProperty("bench.dir", "target/benchmark")).toAbsolutePath(),
        Boolean.getBoolean("bench.keep"),
        Boolean.getBoolean("bench.jfr"),
        Path.of(System.getProperty("bench.results", "target/benchmark.json")).toAbsolutePath(),
        settings);
  }

  private static int count(String name, int fallback) {
    String text = System.getProperty(name, Integer.toString(fallback));
    if (!text.matches("[1-9]\\d{0,5}")) {
      throw new IllegalArgumentException(name + ": " + text + " is not a whole number above 0");
    }
    return Integer.parseInt(text);
  }

  public long scaled(long full) {
    return Math.max(1, Math.round(full * size));
  }

  /** Whether this falls short of the documented method. */
  boolean isShort() {
    return rounds < ROUNDS
        || roundSeconds < ROUND_SECONDS
        || warmUpSeconds < WARM_UP_SECONDS
        || size < 1;
  }
}
