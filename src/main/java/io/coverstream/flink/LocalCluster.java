package io.coverstream.flink;

import io.coverstream.config.Settings;
import org.apache.flink.api.common.JobID;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.TaskManagerOptions;
import org.apache.flink.runtime.client.JobCancellationException;
import org.apache.flink.runtime.minicluster.MiniCluster;
import org.apache.flink.runtime.minicluster.MiniClusterConfiguration;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** Flink inside this process, on loopback. */
public final class LocalCluster implements AutoCloseable {
  private final Configuration configuration;
  private final MiniCluster cluster;

  /** A cluster that starts with its first job. */
  public LocalCluster(Settings settings) {
    configuration = FlinkSettings.inProcess(settings);
    cluster =
        new MiniCluster(
            new MiniClusterConfiguration.Builder()
                .setConfiguration(configuration)
                .setNumTaskManagers(1)
                .setNumSlotsPerTaskManager(configuration.get(TaskManagerOptions.NUM_TASK_SLOTS))
                .build());
  }

  /** An environment in which to build a job for {@link #submit}. */
  public StreamExecutionEnvironment environment() {
    return new StreamExecutionEnvironment(new Configuration(configuration));
  }

  public JobID submit(StreamExecutionEnvironment env) throws Exception {
    if (!cluster.isRunning()) {
      cluster.start();
    }
    return cluster.submitJob(env.getStreamGraph().getJobGraph()).get().getJobID();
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

  @Override
  public void close() throws Exception {
    cluster.close();
  }
}
