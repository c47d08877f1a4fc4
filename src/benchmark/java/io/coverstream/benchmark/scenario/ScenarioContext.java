package io.coverstream.benchmark.scenario;

import io.coverstream.benchmark.job.Job;
import io.coverstream.benchmark.load.Topics;
import io.coverstream.benchmark.result.BenchmarkPlan;
import io.coverstream.benchmark.result.BenchmarkResults;
import java.nio.file.Path;
import java.util.UUID;

/** What a scenario works with. Its topics and its scratch folder are deleted when it ends. */
public record ScenarioContext(
    String scenario, BenchmarkPlan plan, Topics topics, Workers workers, BenchmarkResults results) {
  private static final String SMALL_HEAP = "2g";
  private static final String STATELESS_HEAP = "512m";

  public Path scratch() {
    return plan.folder().resolve("scratch");
  }

  /** A file that stays after the scenario. */
  Path file(String suffix) {
    return plan.folder().resolve(scenario + suffix);
  }

  /** A name that no topic, consumer group or transaction has had. */
  String freshName() {
    return scenario + "-" + UUID.randomUUID().toString().substring(0, 8);
  }

  String heap(Job job) {
    return job.hasState() ? plan.heap() : STATELESS_HEAP;
  }

  RunningJob start(Job job, String inputs) throws Exception {
    return new RunningJob(this, job, inputs, heap(job));
  }

  /**
   * Starts a job with 2 GiB of heap, and RocksDB with about what Flink would give it beside that.
   */
  RunningJob startSmall(Job job, String inputs) throws Exception {
    return new RunningJob(
        this,
        job.onRocksDb().with("flink.taskmanager.memory.managed.size", "1792m"),
        inputs,
        SMALL_HEAP);
  }
}
