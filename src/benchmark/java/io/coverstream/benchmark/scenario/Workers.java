package io.coverstream.benchmark.scenario;

import io.coverstream.benchmark.job.Job;
import io.coverstream.benchmark.job.JobMain;
import io.coverstream.benchmark.load.Form;
import io.coverstream.benchmark.result.BenchmarkPlan;
import io.coverstream.testing.ChildProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.apache.commons.io.file.PathUtils;

/**
 * The JVMs that run the jobs, one for each kind of job, backend and heap. On few cores the JIT
 * compiler is busy for minutes, so a JVM goes on to the next scenario of its kind. To spare memory,
 * at most two are alive: the small one of the limit job, and one for a job with state.
 */
public final class Workers implements AutoCloseable {
  /** Options for each JVM that the benchmark starts, the broker's included. */
  public static final List<String> JVM =
      List.of(
          "-XX:+ExitOnOutOfMemoryError",
          "-XX:+DisplayVMOutputToStderr",
          "-Dtest.log=WARN",
          "--add-opens=java.base/java.util=ALL-UNNAMED",
          "--add-opens=java.base/java.lang=ALL-UNNAMED");

  /** One JVM, which runs one job at a time. */
  static final class Worker {
    final ChildProcess process;
    private final String name;

    /** The events a second that it reached while it was primed with each form. */
    final Map<Form, Double> primedRates = new EnumMap<>(Form.class);

    private Worker(ChildProcess process, String name) {
      this.process = process;
      this.name = name;
    }
  }

  private final Map<Boolean, Worker> byHasState = new HashMap<>();
  private final BenchmarkPlan plan;
  private final Path temporary;

  public Workers(BenchmarkPlan plan) throws IOException {
    this.plan = plan;
    this.temporary = Files.createDirectories(plan.folder().resolve("tmp"));
  }

  Worker obtain(Job job, String heap) {
    String name = String.join("-", job.kind().name().toLowerCase(Locale.ROOT), job.backend(), heap);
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
