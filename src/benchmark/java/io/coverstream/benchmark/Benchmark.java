package io.coverstream.benchmark;

import io.coverstream.benchmark.load.Topics;
import io.coverstream.benchmark.result.BenchmarkPlan;
import io.coverstream.benchmark.result.BenchmarkResults;
import io.coverstream.benchmark.scenario.Scenario;
import io.coverstream.benchmark.scenario.ScenarioContext;
import io.coverstream.benchmark.scenario.Workers;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import org.apache.commons.io.file.PathUtils;
import org.apache.flink.util.ExceptionUtils;

/**
 * Runs the named scenarios, and merges their figures into the results file. With no name it runs
 * those behind the targets, and starts the file anew. See {@code docs/contributing/testing.md}.
 *
 * <p>It exits with 1 if a scenario could not be measured. A missed target is only reported.
 */
public final class Benchmark {
  private Benchmark() {}

  public static void main(String[] args) throws Exception {
    BenchmarkPlan plan = BenchmarkPlan.fromSystemProperties();
    List<Scenario> scenarios =
        Scenario.named(args.length == 0 ? List.of(Scenario.TARGETS) : List.of(args));
    BenchmarkResults results = new BenchmarkResults(plan);
    if (args.length > 0) {
      results.resume();
    }
    Files.createDirectories(plan.folder());
    boolean measured = true;
    try (Topics topics = new Topics(plan.folder(), Workers.JVM);
        Workers workers = new Workers(plan)) {
      for (Scenario scenario : scenarios) {
        measured &=
            run(scenario, new ScenarioContext(scenario.name(), plan, topics, workers, results));
      }
    }
    if (!plan.keep()) {
      PathUtils.deleteDirectory(plan.folder().resolve("broker"));
    }
    results.print();
    System.exit(measured ? 0 : 1);
  }

  private static boolean run(Scenario scenario, ScenarioContext context) throws Exception {
    System.out.println(scenario.name());
    Instant start = Instant.now();
    Files.createDirectories(context.scratch());
    try {
      context.results().put(scenario.name(), scenario.measurement().take(context));
      return true;
    } catch (IOException | ExecutionException | RuntimeException e) {
      System.out.println("  FAILED: " + ExceptionUtils.stringifyException(e));
      context.results().put(scenario.name(), Map.of("failed", e.toString()));
      return false;
    } finally {
      context.topics().deleteTopics(topic -> !topic.startsWith(Topics.PRELOADED));
      PathUtils.deleteDirectory(context.scratch());
      System.out.println("  " + Duration.between(start, Instant.now()).toSeconds() + " s");
    }
  }
}
