package io.coverstream.job.launch;

import io.coverstream.config.Settings;
import io.coverstream.flink.operator.InputBounds;
import io.coverstream.kafka.StartException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.flink.api.common.JobID;
import org.apache.flink.api.common.JobStatus;
import org.apache.flink.core.execution.SavepointFormatType;
import org.apache.flink.runtime.executiongraph.ErrorInfo;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The live job, running in this process. */
public final class LocalJob implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(LocalJob.class);
  private static final long STOP_TIMEOUT_SECONDS = 30;

  private final LocalCluster cluster;
  private final JobID id;
  private final Optional<String> restoredFrom;
  private volatile boolean closed;

  LocalJob(LocalCluster cluster, JobID id, Optional<String> restoredFrom) {
    this.cluster = cluster;
    this.id = id;
    this.restoredFrom = restoredFrom;
  }

  public static LocalJob start(Settings settings) throws Exception {
    return start(settings, InputBounds.UNKNOWN);
  }

  /** Starts a job on input of which something is known in advance. */
  public static LocalJob start(Settings settings, InputBounds bounds) throws Exception {
    LocalCluster cluster = new LocalCluster(settings);
    try {
      cluster.startEarly();
      StreamExecutionEnvironment env = cluster.environment();
      LiveJob job = LiveJob.assemble(env, settings, bounds);
      return new LocalJob(cluster, cluster.submit(env), job.restoredFrom());
    } catch (Exception e) {
      cluster.close();
      throw e;
    }
  }

  public Optional<String> restoredFrom() {
    return restoredFrom;
  }

  /** Waits for the job's end, and throws its failure if it failed. */
  public void await() throws Exception {
    CompletableFuture<?> ended = cluster.flink().requestJobResult(id);
    long reported = 0;

    while (!ended.isDone()) {
      try {
        ended.get(1, TimeUnit.SECONDS);
      } catch (TimeoutException e) {
        reported = reportRestart(reported);
        if (reported != 0 && !closed) {
          requireTaskManager();
        }
      }
    }
    cluster.await(id);
  }

  /**
   * After a fatal error Flink ends its only TaskManager, and the job would wait for a slot for
   * ever.
   */
  private void requireTaskManager() throws ExecutionException, InterruptedException {
    if (cluster.flink().requestClusterOverview().get().getNumTaskManagersConnected() == 0) {
      throw new StartException(
          "Flink's TaskManager has ended after a fatal error, so the job cannot go on in this process. Run the same command again, and it resumes from its last checkpoint.");
    }
  }

  /** Flink restarts a failed job without a word to its client, which would look like a hang. */
  private long reportRestart(long reported) throws ExecutionException, InterruptedException {
    ErrorInfo failure = cluster.flink().getArchivedExecutionGraph(id).get().getFailureInfo();
    if (failure == null || failure.getTimestamp() == reported) {
      return reported;
    }
    Throwable root = failure.getException();
    while (root.getCause() != null) {
      root = root.getCause();
    }
    LOG.warn("The job failed, and restarts from its last checkpoint: {}", root.toString());
    return failure.getTimestamp();
  }

  /**
   * Stops the job, with its waiting requests and open windows in a savepoint, and returns that
   * savepoint's path.
   */
  public String stopWithSavepoint(Path folder) throws Exception {
    return cluster
        .flink()
        .stopWithSavepoint(id, folder.toUri().toString(), false, SavepointFormatType.CANONICAL)
        .get();
  }

  /** Takes a last checkpoint, so that the next start repeats nothing, and stops. */
  @Override
  public void close() throws Exception {
    closed = true;
    try (cluster) {
      if (cluster.flink().isRunning()
          && cluster.flink().getJobStatus(id).get() == JobStatus.RUNNING) {
        try {
          cluster.flink().triggerCheckpoint(id).get(STOP_TIMEOUT_SECONDS, TimeUnit.SECONDS);
          // Tasks hear of a checkpoint's completion, and commit its output, before they take the
          // next.
          cluster.flink().triggerCheckpoint(id).get(STOP_TIMEOUT_SECONDS, TimeUnit.SECONDS);
        } catch (ExecutionException | TimeoutException e) {
          LOG.warn("There was no last checkpoint; the next start resumes from the one before");
        }
        cluster.flink().cancelJob(id).get(STOP_TIMEOUT_SECONDS, TimeUnit.SECONDS);
        cluster.flink().requestJobResult(id).get(STOP_TIMEOUT_SECONDS, TimeUnit.SECONDS);
      }
    }
  }
}
