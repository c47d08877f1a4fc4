package io.coverstream.flink;

import io.coverstream.config.Settings;
import io.coverstream.job.launch.LiveJob;
import io.coverstream.job.launch.LocalCluster;
import org.apache.flink.configuration.StateBackendOptions;

/** Which state backend a start chooses. */
public final class Backends {
  private Backends() {}

  /** Flink's name for it. No job is run. */
  public static String chosenFor(Settings settings) throws Exception {
    try (LocalCluster cluster = new LocalCluster(settings)) {
      var env = cluster.environment();
      LiveJob.assemble(env, settings);
      return env.getConfiguration().get(StateBackendOptions.STATE_BACKEND);
    }
  }
}
