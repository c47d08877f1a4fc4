package io.coverstream.benchmark;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.apache.commons.io.file.PathUtils;

/**
 * The JVMs that run the jobs, one for each kind of job, backend and heap. On few cores the JIT
 * compiler is busy for minutes, so a JVM goes on to the next scenario of its kind.
 */
final class Workers implements AutoCloseable {
  /** An idle one takes no CPU, but its heap is the page cache's loss. */
  private static final int KEPT = 2;

  /** One JVM, which runs one job at a time. */
  static final class Worker {
    final Child process;

    /** The events a second that it reached while it was primed, or NaN before that. */
    double primedRate = Double.NaN;

    private Worker(Child process) {
      this.process = process;
    }
  }

  private final Map<String, Worker> byName = new LinkedHashMap<>(4, 0.75f, true);
  private final Plan plan;
  private final Path temporary;

  Workers(Plan plan) throws IOException {
    this.plan = plan;
    this.temporary = Files.createDirectories(plan.folder().resolve("tmp"));
  }

  Worker obtain(Job job, String heap) throws IOException, InterruptedException {
    String name = String.join("-", job.kind().name().toLowerCase(Locale.ROOT), job.backend(), heap);
    byName.values().removeIf(worker -> !worker.process.isAlive());
    if (!byName.containsKey(name)) {
      if (byName.size() == KEPT) {
        byName.remove(byName.keySet().iterator().next()).process.close();
      }
      Path log = plan.folder().resolve(name + ".log");
      byName.put(name, new Worker(new Child(JobMain.class, options(heap), List.of(), log)));
    }
    return byName.get(name);
  }

  private List<String> options(String heap) {
    List<String> options = new ArrayList<>(plan.jvm());
    Collections.addAll(
        options,
        // A first touch of a page is so slow in a VM that it would otherwise be most of the limit's
        // cost.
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

  @Override
  public void close() throws IOException, InterruptedException {
    for (Worker worker : byName.values()) {
      worker.process.close();
    }
    PathUtils.deleteDirectory(temporary);
  }
}
