package io.coverstream.benchmark.job;

import io.coverstream.benchmark.result.BenchmarkResults;
import io.coverstream.config.Settings;
import io.coverstream.job.launch.LiveJob;
import io.coverstream.job.launch.LocalCluster;
import io.coverstream.kafka.KafkaAccess;
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import jdk.jfr.Recording;
import org.apache.flink.api.common.JobID;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.core.execution.SavepointFormatType;
import org.apache.flink.metrics.Counter;
import org.apache.flink.metrics.Gauge;
import org.apache.flink.metrics.Metric;
import org.apache.flink.runtime.checkpoint.CheckpointStatsSnapshot;
import org.apache.flink.runtime.checkpoint.CompletedCheckpointStats;
import org.apache.flink.runtime.executiongraph.AccessExecutionGraph;
import org.apache.flink.runtime.testutils.InMemoryReporter;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.jspecify.annotations.Nullable;

/** A process that runs one job after another. The benchmark controls it with {@link Commands}. */
public final class JobMain {
  private final InMemoryReporter reporter = InMemoryReporter.create();
  private final LocalCluster cluster;
  private final JobID id;
  private @Nullable Recording recording;

  private JobMain(Job.Kind kind, Map<String, String> given) throws Exception {
    reporter
        .addToConfiguration(new Configuration())
        .toMap()
        .forEach((key, value) -> given.put(Settings.FLINK + key, value));
    Settings settings = Settings.DEFAULTS.with(given);
    cluster = new LocalCluster(settings);
    StreamExecutionEnvironment env = cluster.environment();
    BaselineSetup plumbing = new BaselineSetup(env, new KafkaAccess(settings));
    switch (kind) {
      case LIMIT -> LimitJob.assemble(plumbing);
      case PLAIN -> PlainJob.assemble(plumbing);
      case COVERSTREAM -> LiveJob.assemble(env, settings);
    }
    id = cluster.submit(env);
  }

  public static void main(String[] args) {
    Thread.currentThread()
        .setUncaughtExceptionHandler(
            (thread, failure) -> {
              thread.getThreadGroup().uncaughtException(thread, failure);
              Runtime.getRuntime().halt(1);
            });
    JobMain[] current = new JobMain[1];
    try {
      Commands.serve(
          line -> {
            String[] words = line.split(" ", 2);
            if (!words[0].equals("start")) {
              return current[0].answer(words);
            }
            Job job = BenchmarkResults.JSON.readValue(words[1], Job.class);
            current[0] = new JobMain(job.kind(), job.settings());
            return "started";
          });
    } catch (Exception e) {
      throw new IllegalStateException("The job failed", e);
    }
    Runtime.getRuntime().halt(0);
  }

  private String answer(String[] words) throws Exception {
    return switch (words[0]) {
      case "sample" -> BenchmarkResults.JSON.writeValueAsString(sample());
      case "savepoint" ->
          cluster
              .flink()
              .triggerSavepoint(id, words[1], false, SavepointFormatType.CANONICAL)
              .get();
      case "profile" -> {
        recording = new Recording(jdk.jfr.Configuration.getConfiguration("profile"));
        recording.setDestination(Path.of(words[1]));
        recording.start();
        yield words[1];
      }
      case "stop" -> {
        stop();
        yield "stopped";
      }
      default -> throw new IllegalArgumentException("Unknown command: " + words[0]);
    };
  }

  private void stop() throws Exception {
    if (recording != null) {
      recording.stop();
    }
    // Cancelling aborts the open transactions, which would otherwise stay on the broker.
    cluster.flink().cancelJob(id).get();
    cluster.await(id);
    cluster.close();
    // The next job must not pay for collecting this one's state.
    ManagementFactory.getMemoryMXBean().gc();
  }

  private Sample sample() throws Exception {
    AccessExecutionGraph graph = cluster.flink().getExecutionGraph(id).get();
    if (graph.getState().isGloballyTerminalState()) {
      cluster.await(id);
      throw new IllegalStateException("The job is " + graph.getState());
    }
    Optional<CheckpointStatsSnapshot> stats =
        Optional.ofNullable(graph.getCheckpointStatsSnapshot());
    Optional<CompletedCheckpointStats> last =
        stats.map(each -> each.getHistory().getLatestCompletedCheckpoint());
    Map<String, Long> sums = keyedOperatorSums();
    return new Sample(
        System.nanoTime(),
        ProcessHandle.current().info().totalCpuDuration().orElseThrow().toNanos(),
        ManagementFactory.getGarbageCollectorMXBeans().stream()
            .mapToLong(GarbageCollectorMXBean::getCollectionTime)
            .sum(),
        ManagementFactory.getCompilationMXBean().getTotalCompilationTime(),
        ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed(),
        sums.getOrDefault("numRecordsIn", 0L),
        sums.getOrDefault("numRecordsOut", 0L),
        sums.getOrDefault("waitingRequests", 0L),
        sums.getOrDefault("earlyScores", 0L),
        sums.getOrDefault("labelled", 0L),
        sums.getOrDefault("expired", 0L),
        sums.getOrDefault("rejects", 0L),
        stats.map(each -> each.getCounts().getNumberOfCompletedCheckpoints()).orElse(0L),
        stats.map(each -> each.getCounts().getNumberOfFailedCheckpoints()).orElse(0L),
        last.map(CompletedCheckpointStats::getStateSize).orElse(0L),
        last.map(CompletedCheckpointStats::getEndToEndDuration).orElse(0L));
  }

  /** The keyed operator's metrics by name, summed over subtasks and reasons. */
  private Map<String, Long> keyedOperatorSums() {
    Map<String, Long> sums = new HashMap<>();
    reporter
        .getMetricsByGroup()
        .forEach(
            (group, metrics) -> {
              if (BaselineSetup.KEYED.equals(group.getAllVariables().get("<operator_name>"))) {
                metrics.forEach((name, metric) -> sums.merge(name, value(metric), Long::sum));
              }
            });
    return sums;
  }

  private static long value(Metric metric) {
    if (metric instanceof Counter counter) {
      return counter.getCount();
    }
    return metric instanceof Gauge<?> gauge && gauge.getValue() instanceof Number number
        ? number.longValue()
        : 0;
  }
}
