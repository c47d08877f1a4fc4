package io.coverstream.job.launch;

import static java.util.Objects.requireNonNull;

import io.coverstream.config.Settings;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.function.Consumer;
import org.apache.flink.api.common.JobID;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.WebOptions;
import org.apache.flink.runtime.client.JobCancellationException;
import org.apache.flink.runtime.minicluster.MiniCluster;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.v2.DiscardingSink;
import org.apache.flink.util.FileUtils;

/** Flink inside this process. Nothing outside the process can reach it. */
public final class LocalCluster implements AutoCloseable {
  /** Flink serializes a sink even inside one process, so it looks its reader up. */
  private static final Map<UUID, Consumer<?>> READERS = new ConcurrentHashMap<>();

  private final Configuration configuration;
  private final MiniCluster cluster;
  private final Path scratch;
  private final FutureTask<?> start;
  private boolean begun;

  /** A cluster that starts with its first job, or at {@link #startEarly}. */
  public LocalCluster(Settings settings) {
    configuration = FlinkSettings.inProcess(settings);
    // Flink would leave its upload folder behind.
    try {
      scratch = Files.createTempDirectory("coverstream-flink");
    } catch (IOException e) {
      throw new UncheckedIOException(
          "No temporary folder can be made; name another place with -Djava.io.tmpdir", e);
    }
    configuration.set(WebOptions.TMP_DIR, scratch.toString());
    cluster = new PortlessMiniCluster(configuration);
    start =
        new FutureTask<>(
            () -> {
              cluster.start();
              return cluster;
            });
  }

  /** An environment in which to build a job for {@link #submit}. */
  public StreamExecutionEnvironment environment() {
    return new StreamExecutionEnvironment(new Configuration(configuration));
  }

  /** The same for one of several jobs, whose settings may differ from the cluster's. */
  public StreamExecutionEnvironment environment(Settings ofJob) {
    Configuration job = new Configuration(configuration);
    // Without a folder, Flink passes even a savepoint through memory, and refuses one above 5 MB.
    job.set(
        CheckpointingOptions.CHECKPOINTS_DIRECTORY,
        scratch.resolve("checkpoints").toUri().toString());
    job.addAll(FlinkSettings.common(ofJob));
    return new StreamExecutionEnvironment(job);
  }

  /**
   * Runs the stream's job, and gives the reader each row. Flink's own {@code executeAndCollect}
   * would serve them on a port.
   */
  <T> void forEach(DataStream<T> rows, Consumer<T> reader) throws Exception {
    UUID id = UUID.randomUUID();
    READERS.put(id, reader);
    try {
      rows.map(row -> handOver(id, row), Types.BOOLEAN).sinkTo(new DiscardingSink<>());
      await(submit(rows.getExecutionEnvironment()));
    } finally {
      READERS.remove(id);
    }
  }

  @SuppressWarnings("unchecked") // Each id is of one reader and its own stream.
  private static <T> boolean handOver(UUID id, T row) {
    ((Consumer<T>) requireNonNull(READERS.get(id))).accept(row);
    return true;
  }

  /** Starts on another thread, so that the caller can prepare its job meanwhile. */
  public synchronized void startEarly() {
    if (!begun) {
      begun = true;
      new Thread(start, "coverstream-cluster-start").start();
    }
  }

  public JobID submit(StreamExecutionEnvironment env) throws Exception {
    startEarly();
    var job = env.getStreamGraph().getJobGraph();
    try {
      start.get();
    } catch (ExecutionException e) {
      throw e.getCause() instanceof Exception cause ? cause : e;
    }
    return cluster.submitJob(job).get().getJobID();
  }

  /** Waits until the job has finished or was cancelled, and throws its failure if it failed. */
  public void await(JobID job) throws Exception {
    try {
      cluster.requestJobResult(job).get().toJobExecutionResult(getClass().getClassLoader());
    } catch (JobCancellationException e) {
      // Only its owner cancels it.
    }
  }

  /** For checkpoints, savepoints and cancelling. */
  public MiniCluster flink() {
    return cluster;
  }

  /** Ends the jobs that still run. It may be called more than once. */
  @Override
  public synchronized void close() throws Exception {
    try (cluster) {
      if (begun) {
        start.get();
      } else {
        start.cancel(false);
      }
    } catch (ExecutionException | CancellationException e) {
      // A cluster that did not start has nothing to stop, and submit says why.
    } finally {
      FileUtils.deleteDirectory(scratch.toFile());
    }
  }
}
