package io.coverstream.job.launch;

import java.lang.reflect.Field;
import java.util.Collection;
import org.apache.flink.api.common.JobID;
import org.apache.flink.client.deployment.application.executors.EmbeddedExecutorServiceLoader;
import org.apache.flink.configuration.PipelineOptionsInternal;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.v2.DiscardingSink;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * In application mode with high availability, a new JobManager recovers the job and then runs
 * {@code main} again. That run must check and change nothing: an exception there ends the recovered
 * job, and a new lease would stop it.
 */
public final class RecoveredJob {
  private static final Logger LOG = LoggerFactory.getLogger(RecoveredJob.class);

  private RecoveredJob() {}

  /** If the cluster has recovered the job, hands it back to Flink and returns true. */
  public static boolean rejoin(StreamExecutionEnvironment env) throws Exception {
    if (!exists(env)) {
      return false;
    }
    // Flink needs a call of execute, and answers it with the recovered job whatever the graph is.
    env.fromSequence(0, 0).sinkTo(new DiscardingSink<>());
    env.execute();
    return true;
  }

  /** Flink has no API that tells, so this reads the list that its executor will consult. */
  private static boolean exists(StreamExecutionEnvironment env) {
    try {
      return field(StreamExecutionEnvironment.class, "executorServiceLoader", env)
              instanceof EmbeddedExecutorServiceLoader loader
          && env.getConfiguration()
              .getOptional(PipelineOptionsInternal.PIPELINE_FIXED_JOB_ID)
              .map(JobID::fromHexString)
              .filter(
                  ((Collection<?>)
                          field(EmbeddedExecutorServiceLoader.class, "submittedJobIds", loader))
                      ::contains)
              .isPresent();
    } catch (ReflectiveOperationException e) {
      LOG.warn("This version of Flink does not show whether it has recovered the job", e);
      return false;
    }
  }

  private static Object field(Class<?> owner, String name, Object instance)
      throws ReflectiveOperationException {
    Field field = owner.getDeclaredField(name);
    field.setAccessible(true);
    return field.get(instance);
  }
}
