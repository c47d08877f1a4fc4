package io.coverstream.benchmark.scenario;

import io.coverstream.benchmark.job.Job;
import io.coverstream.benchmark.job.JobMain;
import io.coverstream.benchmark.result.BenchmarkPlan;
import io.coverstream.testing.ChildProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.commons.io.file.PathUtils;

/**
 * The JVMs that run the jobs: a small one for the limit job, and one for all jobs with state. On
 * few cores the JIT compiler is busy for minutes, so a JVM goes on to the next scenario.
 */
public final class Workers implements AutoCloseable {
  /** Options for each JVM that the benchmark starts, the broker's included. */
  public static final List<String> JVM =
      List.of(
          "-XX:+ExitOnOutOfMemoryError",
          "-XX:+DisplayVMOutputToStderr",
          "-Dtest.log=WARN",
          // The launcher's. Without them the JIT compiler takes half a core for minutes.
          "-XX:FreqInlineSize=100",
          "-XX:InlineSmallCode=1000",
          "-XX:MaxInlineLevel=9",
          "-XX:Tier4InvocationThreshold=30000",
          "-XX:Tier4MinInvocationThreshold=4000",
          "-XX:Tier4CompileThreshold=60000",
          "--add-opens=java.base/java.util=ALL-UNNAMED",
          "--add-opens=java.base/java.lang=ALL-UNNAMED");

  /** One JVM, which runs one job at a time. */
  static final class Worker {
    final ChildProcess process;
    private final String name;

    /** The events a second that it reached while it was primed, by the path through the code. */
    final Map<String, Double> primedRates = new HashMap<>();

    private Worker(ChildProcess process, String name) {
      this.process = process;
      this.name = name;
    }
  }

  private final Map<Boolean, Worker> byHasState = new HashMap<>();
  private final BenchmarkPlan plan;

  /** The temporary folder of the JVMs. */
  final Path temporary;

  public Workers(BenchmarkPlan plan) throws IOException {
    this.plan = plan;
    this.temporary = Files.createDirectories(plan.folder().resolve("tmp"));
  }

  Worker obtain(Job job, String heap) {
    String name = (job.hasState() ? "job-" : "limit-") + heap;
    Worker worker = byHasState.get(job.hasState());
    if (worker == null || !worker.name.equals(name) || !worker.process.isAlive()) {
      finish(job);
      ChildProcess process =
          ChildProcess.jdk(
                  "java",
                  JVM,
                  options(heap),
                  "-cp",
                  ChildProcess.classPath(),
                  JobMain.class.getName())
              // The C library would otherwise keep a gigabyte that earlier jobs' RocksDB has freed.
              .environment("MALLOC_ARENA_MAX", 2)
              .start(plan.folder(), name);
      worker = new Worker(process, name);
      byHasState.put(job.hasState(), worker);
    }
    return worker;
  }

  private List<String> options(String heap) {
    List<String> options = new ArrayList<>(plan.jvm());
    Collections.addAll(
        options,
        // The first use of a memory page is so slow in a VM that it would dominate the limit job.
        "-XX:+AlwaysPreTouch",
        "-XX:+UseTransparentHugePages",
        "-Xms" + heap,
        "-Xmx" + heap,
        "-Djava.io.tmpdir=" + temporary,
        "-Dorg.apache.avro.SERIALIZABLE_PACKAGES=io.coverstream.avro");
    if (plan.jfr()) {
      Collections.addAll(options, "-XX:+UnlockDiagnosticVMOptions", "-XX:+DebugNonSafepoints");
    }
    return options;
  }

  /** Ends the JVM of that job, to free its memory. */
  void finish(Job job) {
    Worker worker = byHasState.remove(job.hasState());
    if (worker != null) {
      worker.process.finish();
    }
  }

  @Override
  public void close() throws IOException {
    byHasState.values().forEach(worker -> worker.process.finish());
    PathUtils.deleteDirectory(temporary);
  }
}
