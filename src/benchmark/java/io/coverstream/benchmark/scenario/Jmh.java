package io.coverstream.benchmark.scenario;

import com.fasterxml.jackson.databind.JsonNode;
import io.coverstream.benchmark.result.BenchmarkResults;
import io.coverstream.testing.ChildProcess;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;
import javax.tools.ToolProvider;

/**
 * Runs {@link Arithmetic}. JMH's annotation processor is run here, from the project's root, which
 * keeps it and its generated code out of the ordinary build.
 */
final class Jmh {
  private static final String SOURCE =
      "src/benchmark/java/io/coverstream/benchmark/scenario/Arithmetic.java";

  /** The cost of one request with its label, which are two events. */
  record Cost(double nanosPerRequest, double nanosError, double allocatedBytesPerRequest) {}

  private Jmh() {}

  static Map<String, Cost> measure(ScenarioContext context) throws Exception {
    String classes = Files.createDirectories(context.scratch().resolve("jmh")).toString();
    if (ToolProvider.getSystemJavaCompiler()
            .run(
                null,
                null,
                null,
                "-encoding",
                "UTF-8",
                "-cp",
                ChildProcess.classPath(),
                "-d",
                classes,
                "-implicit:none",
                "-processor",
                "org.openjdk.jmh.generators.BenchmarkProcessor",
                SOURCE)
        != 0) {
      throw new IllegalStateException(SOURCE + " did not compile; run from the project's root");
    }
    String time = context.plan().scaled(1000) + "ms";
    Path json = context.file(".json");
    ChildProcess jmh =
        ChildProcess.jdk("java", "-Xmx512m", "-XX:+UseG1GC")
            .with("-cp", classes + File.pathSeparator + ChildProcess.classPath())
            .with("org.openjdk.jmh.Main", "-f", 1, "-wi", 5, "-w", time, "-i", 5, "-r", time)
            .with("-foe", true, "-prof", "gc", "-rf", "json", "-rff", json)
            .start(context.plan().folder(), context.scenario());
    if (jmh.finish(Duration.ofHours(1)) != 0) {
      throw new IllegalStateException("JMH failed:\n" + jmh.allOutput());
    }
    Map<String, Cost> costs = new TreeMap<>();
    for (JsonNode run : BenchmarkResults.JSON.readTree(json.toFile())) {
      costs.put(
          run.at("/params/learner").asText("diagnostics"),
          new Cost(
              run.requiredAt("/primaryMetric/score").asDouble(),
              run.requiredAt("/primaryMetric/scoreError").asDouble(),
              run.requiredAt("/secondaryMetrics/gc.alloc.rate.norm/score").asDouble()));
    }
    return costs;
  }
}
