package io.coverstream.job.launch;

import io.coverstream.config.Options;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import io.coverstream.flink.operator.RequiredConfiguration;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.flink.api.common.RuntimeExecutionMode;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.ConfigOption;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.CoreOptions;
import org.apache.flink.configuration.DeploymentOptions;
import org.apache.flink.configuration.ExecutionOptions;
import org.apache.flink.configuration.ExternalizedCheckpointRetention;
import org.apache.flink.configuration.JobManagerOptions;
import org.apache.flink.configuration.MemorySize;
import org.apache.flink.configuration.PipelineOptions;
import org.apache.flink.configuration.ReadableConfig;
import org.apache.flink.configuration.RestOptions;
import org.apache.flink.configuration.StateBackendOptions;
import org.apache.flink.configuration.StateRecoveryOptions;
import org.apache.flink.configuration.TaskManagerOptions;
import org.apache.flink.core.execution.CheckpointingMode;

/**
 * Flink's configuration for a job. A setting that was given wins over the cluster's, and the
 * cluster's over a default.
 */
final class FlinkSettings {
  private static final String LOOPBACK = "127.0.0.1";

  private static final Map<String, String> ROCKSDB =
      Map.of(
          // Every new request looks up an id that is not there.
          "state.backend.rocksdb.use-bloom-filter", "true",
          // Once the filters outgrow the block cache, such a look-up would load a whole file's
          // filter.
          "state.backend.rocksdb.memory.partitioned-index-filters", "true",
          // Digests and doubles hardly compress, and what is in the upper levels is soon rewritten.
          "state.backend.rocksdb.compression.per.level",
              "NO_COMPRESSION;NO_COMPRESSION;NO_COMPRESSION;LZ4_COMPRESSION");

  private FlinkSettings() {}

  /** What every job needs, with or without checkpoints. */
  static Configuration common(Settings settings) {
    Configuration flink = new Configuration();
    flink.set(PipelineOptions.GENERIC_TYPES, false);
    flink.set(PipelineOptions.OBJECT_REUSE, true);
    flink.set(PipelineOptions.MAX_PARALLELISM, Options.MAX_PARALLELISM);
    flink.set(ExecutionOptions.RUNTIME_MODE, RuntimeExecutionMode.STREAMING);
    // A request waits at most this long in a half-empty network buffer.
    flink.set(ExecutionOptions.BUFFER_TIMEOUT, Duration.ofMillis(5));
    settings
        .get(Options.PARALLELISM)
        .ifPresent(parallelism -> flink.set(CoreOptions.DEFAULT_PARALLELISM, parallelism));
    settings
        .get(Options.STATE_BACKEND)
        .ifPresent(
            backend ->
                flink.set(
                    StateBackendOptions.STATE_BACKEND,
                    backend == Options.Backend.HEAP ? "hashmap" : "rocksdb"));
    ROCKSDB.forEach(flink::setString);
    settings.under(Settings.FLINK).forEach(flink::setString);
    return flink;
  }

  /** The live job's configuration: {@link #common}, with retained, exactly-once checkpoints. */
  static Configuration live(Settings settings, ReadableConfig cluster) {
    Configuration flink = common(settings);
    Map<String, String> ofCluster = cluster.toMap();
    for (String key : ROCKSDB.keySet()) {
      if (ofCluster.containsKey(key) && !settings.under(Settings.FLINK).containsKey(key)) {
        flink.setString(key, ofCluster.get(key));
      }
    }
    flink.set(CheckpointingOptions.CHECKPOINTING_CONSISTENCY_MODE, CheckpointingMode.EXACTLY_ONCE);
    // The restored clock is right only if every subtask had seen the same input at the barrier.
    flink.set(CheckpointingOptions.ENABLE_UNALIGNED, false);
    // One slow or failed checkpoint is no reason to restart, which would only repeat the work.
    fallBack(flink, cluster, CheckpointingOptions.TOLERABLE_FAILURE_NUMBER, 3);
    Duration interval = Duration.ofMillis(settings.get(Options.CHECKPOINT_INTERVAL));
    if (settings.isGiven(Options.CHECKPOINT_INTERVAL)) {
      flink.set(CheckpointingOptions.CHECKPOINTING_INTERVAL, interval);
    }
    fallBack(flink, cluster, CheckpointingOptions.CHECKPOINTING_INTERVAL, interval);
    fallBack(
        flink,
        cluster,
        CheckpointingOptions.EXTERNALIZED_CHECKPOINT_RETENTION,
        ExternalizedCheckpointRetention.RETAIN_ON_CANCELLATION);
    fallBack(flink, cluster, CheckpointingOptions.INCREMENTAL_CHECKPOINTS, true);
    fallBack(flink, cluster, PipelineOptions.NAME, settings.jobName());
    return isLocked(cluster) ? underPlatform(flink, settings, cluster) : flink;
  }

  /** Whether a platform owns Flink's configuration, and fails a program that changes it. */
  static boolean isLocked(ReadableConfig cluster) {
    return !cluster.get(DeploymentOptions.PROGRAM_CONFIG_ENABLED);
  }

  /** What the platform lets a program set. A setting that could have no effect is refused. */
  private static Configuration underPlatform(
      Configuration wanted, Settings settings, ReadableConfig cluster) {
    List<String> open = cluster.get(DeploymentOptions.PROGRAM_CONFIG_WILDCARDS);
    Map<String, String> allowed = new HashMap<>(wanted.toMap());
    allowed.keySet().retainAll(open);
    Map<String, String> needed = new TreeMap<>();
    settings.under(Settings.FLINK).keySet().forEach(key -> needed.put(Settings.FLINK + key, key));
    Map.of(
            Options.PARALLELISM, CoreOptions.DEFAULT_PARALLELISM,
            Options.STATE_BACKEND, StateBackendOptions.STATE_BACKEND,
            Options.CHECKPOINT_INTERVAL, CheckpointingOptions.CHECKPOINTING_INTERVAL,
            Options.CHECKPOINT_DIR, CheckpointingOptions.CHECKPOINTS_DIRECTORY)
        .forEach(
            (setting, option) -> {
              if (settings.isGiven(setting)) {
                needed.put(setting.key(), option.key());
              }
            });
    if (!List.of("latest", "none").contains(settings.get(Options.RESTORE_FROM))) {
      needed.put(Options.RESTORE_FROM.key(), StateRecoveryOptions.SAVEPOINT_PATH.key());
    }
    needed.forEach(
        (setting, key) -> {
          if (!allowed.containsKey(key)) {
            throw new SettingException(
                "%s: this cluster lets no program set %s (execution.program-config.enabled is false); remove the setting, and give the value to the platform"
                    .formatted(setting, key));
          }
        });
    Configuration flink = Configuration.fromMap(allowed);
    Configuration inForce = Configuration.fromMap(cluster.toMap());
    inForce.addAll(flink);
    RequiredConfiguration.check(inForce);
    if (!inForce.contains(CheckpointingOptions.CHECKPOINTING_INTERVAL)) {
      throw new SettingException(
          "execution.checkpointing.interval: this cluster takes no checkpoints and lets no program turn them on, so the job would commit no output; turn them on in the platform");
    }
    return flink;
  }

  /** What a cluster inside this process needs, which never leaves the machine. */
  static Configuration inProcess(Settings settings) {
    Configuration flink = new Configuration();
    flink.set(CoreOptions.DEFAULT_PARALLELISM, settings.get(Options.PARALLELISM).orElse(1));
    flink.set(TaskManagerOptions.NUM_TASK_SLOTS, settings.get(Options.PARALLELISM).orElse(1));
    flink.set(TaskManagerOptions.MANAGED_MEMORY_SIZE, MemorySize.ofMebiBytes(512));
    flink.set(JobManagerOptions.ADDRESS, LOOPBACK);
    flink.set(JobManagerOptions.BIND_HOST, LOOPBACK);
    flink.set(TaskManagerOptions.HOST, LOOPBACK);
    flink.set(TaskManagerOptions.BIND_HOST, LOOPBACK);
    flink.set(RestOptions.ADDRESS, LOOPBACK);
    flink.set(RestOptions.BIND_ADDRESS, LOOPBACK);
    flink.set(RestOptions.BIND_PORT, "0");

    // Both ends of a heartbeat are in this process: a missed one means a long pause, not a lost
    // machine.
    flink.setString("heartbeat.timeout", "1 h");
    flink.setString("pekko.ask.timeout", "5 min");
    flink.addAll(common(settings));
    return flink;
  }

  private static <T> void fallBack(
      Configuration flink, ReadableConfig cluster, ConfigOption<T> option, T value) {
    if (!flink.contains(option)) {
      flink.set(option, cluster.getOptional(option).orElse(value));
    }
  }
}
