package io.coverstream.benchmark.scenario;

import io.coverstream.benchmark.job.Commands;
import io.coverstream.benchmark.job.Job;
import io.coverstream.benchmark.job.Sample;
import io.coverstream.benchmark.load.Sender;
import io.coverstream.benchmark.result.BenchmarkResults;
import io.coverstream.testing.ChildProcess;
import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;

/** A job in one of the {@link Workers}, with output topics and a state folder of its own. */
final class RunningJob implements AutoCloseable {
  private static final Duration LONGEST_STALL = Duration.ofMinutes(5);
  private static final long POLL_MILLIS = 250;

  private final ScenarioContext context;
  private final String name;
  private final ChildProcess process;
  private final Map<String, String> settings = new TreeMap<>();

  /** Starts the job on the input topics of that prefix. */
  RunningJob(ScenarioContext context, Job job, String inputs, String heap) throws Exception {
    this.context = context;
    this.name = context.freshName();
    context.topics().createInputs(inputs);
    context.topics().createOutputs(name);
    context.topics().createModels(name);
    Path scratch = Files.createDirectories(context.scratch().resolve(name));

    settings.put("bootstrap", context.topics().bootstrap());
    settings.put("topics.prefix", name);
    settings.put("topics.groups", inputs + ".groups");
    settings.put("topics.scores", inputs + ".scores");
    settings.put("format", "avro");
    settings.put("state.backend", job.backend());
    settings.put("checkpoints.interval", "5s");
    settings.put("checkpoints.dir", scratch.resolve("checkpoints").toString());
    settings.put("kafka.consumer.max.partition.fetch.bytes", Integer.toString(Sender.FETCH_BYTES));
    // A restart would hide a failure inside a round.
    settings.put("flink.restart-strategy.type", "none");
    settings.putAll(job.settings());
    settings.putAll(context.plan().settings());
    process = context.workers().obtain(job, heap).process;
    Commands.ask(
        process,
        "start " + BenchmarkResults.JSON.writeValueAsString(new Job(job.kind(), settings)));
  }

  String predictions() {
    return name + ".predictions";
  }

  /** The settings by which a replica finds the job. */
  Map<String, String> replicaSettings() {
    Map<String, String> shared = new TreeMap<>(settings);
    shared.keySet().removeIf(key -> !key.matches("bootstrap|format|topics\\..*"));
    return shared;
  }

  /** The bytes in its folder of checkpoints. */
  long checkpointFolderBytes() {
    return bytesIn(context.scratch().resolve(name).toFile());
  }

  /** The bytes that RocksDB has on the local disk. */
  long localBytes() {
    return bytesIn(context.workers().temporary.toFile());
  }

  /** Files come and go meanwhile, and one that has gone counts as empty. */
  private static long bytesIn(File file) {
    File[] within = file.listFiles();
    return within == null ? file.length() : Stream.of(within).mapToLong(RunningJob::bytesIn).sum();
  }

  long diagnosticsWritten() throws Exception {
    return context.topics().endOffset(name + ".diagnostics");
  }

  Sample sample() throws IOException {
    return BenchmarkResults.JSON.readValue(Commands.ask(process, "sample"), Sample.class);
  }

  /** The first sample that passes. A job that takes no event for minutes meanwhile has failed. */
  Sample await(Predicate<Sample> condition) throws Exception {
    Sample now = sample();
    Sample moved = now;
    while (!condition.test(now)) {
      Thread.sleep(POLL_MILLIS);
      now = sample();
      if (now.events() != moved.events()) {
        moved = now;
      } else if (now.secondsSince(moved) > LONGEST_STALL.toSeconds()) {
        throw new IllegalStateException("The job has stalled at " + now);
      }
    }
    return now;
  }

  /** Waits until all its tasks run, which a completed checkpoint shows. */
  Sample awaitStart() throws Exception {
    return await(sample -> sample.checkpoints() > 0);
  }

  /** Records a flight recording from now to the job's end, if the plan asks for one. */
  void profile() throws IOException {
    if (context.plan().jfr()) {
      System.out.println("  recording " + Commands.ask(process, "profile " + context.file(".jfr")));
    }
  }

  /** Takes a canonical savepoint, and goes on running. */
  Path savepoint() throws IOException {
    return Path.of(URI.create(Commands.ask(process, "savepoint " + context.scratch().toUri())));
  }

  @Override
  public void close() throws IOException {
    if (process.isAlive()) {
      Commands.ask(process, "stop");
    }
    PathUtils.deleteDirectory(context.scratch().resolve(name));
  }
}
