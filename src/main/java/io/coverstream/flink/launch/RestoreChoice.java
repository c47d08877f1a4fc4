package io.coverstream.flink.launch;

import io.coverstream.config.Options;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import io.coverstream.flink.kafka.BrokerCheck;
import io.coverstream.flink.kafka.StartException;
import java.io.File;
import java.io.IOException;
import java.util.Optional;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.ConfigOption;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.ReadableConfig;
import org.apache.flink.configuration.StateRecoveryOptions;
import org.apache.flink.core.execution.RecoveryClaimMode;
import org.apache.flink.core.fs.Path;
import org.apache.flink.core.fs.UnsupportedFileSystemSchemeException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Chooses the state that a job starts from, so that starting it again never forgets or rewinds
 * silently.
 */
final class RestoreChoice {
  private static final Logger LOG = LoggerFactory.getLogger(RestoreChoice.class);
  private static final String LATEST = "latest";

  private final Configuration flink;
  private final ReadableConfig cluster;
  private final Settings settings;
  private final BrokerCheck broker;

  RestoreChoice(
      Configuration flink, ReadableConfig cluster, Settings settings, BrokerCheck broker) {
    this.flink = flink;
    this.cluster = cluster;
    this.settings = settings;
    this.broker = broker;
  }

  /**
   * Sets the job's own checkpoint folder, and the state to restore if there is any, whose path it
   * returns.
   */
  Optional<String> configure() {
    String base =
        settings
            .get(Options.CHECKPOINT_DIR)
            .or(() -> inFlink(CheckpointingOptions.CHECKPOINTS_DIRECTORY))
            .orElseThrow(
                () ->
                    new SettingException(
                        "checkpoints.dir: neither it nor the cluster's execution.checkpointing.dir is set; give a folder that every Flink process can write to"));
    Path folder = new Path(absolute(base), settings.jobName());
    flink.set(CheckpointingOptions.CHECKPOINTS_DIRECTORY, folder.toString());
    String from = settings.get(Options.RESTORE_FROM);
    if (!from.equals(LATEST) && !from.equals("none")) {
      flink.set(StateRecoveryOptions.SAVEPOINT_PATH, savepoint(from).toString());
    }
    boolean resume = from.equals(LATEST) && inFlink(StateRecoveryOptions.SAVEPOINT_PATH).isEmpty();
    try {
      choose(new CheckpointFolder(folder), resume, from);
    } catch (UnsupportedFileSystemSchemeException e) {
      LOG.info(
          "This client has no file system for {}, so it cannot look for a checkpoint to resume from",
          folder);
      if (resume && broker.hasOffsets()) {
        throw wouldForget("this client cannot read " + folder);
      }
    } catch (IOException e) {
      throw new StartException(
          "checkpoints.dir: %s cannot be written (%s); give a folder that every Flink process can write to."
              .formatted(folder, e.getMessage()));
    }
    return inFlink(StateRecoveryOptions.SAVEPOINT_PATH);
  }

  private void choose(CheckpointFolder folder, boolean resume, String from) throws IOException {
    CheckpointFolder.Start last = folder.lastStart().orElse(null);
    CheckpointFolder.Checkpoint newest = folder.newest().orElse(null);
    if (newest != null && (last == null || newest.time() >= last.time())) {
      if (resume) {
        folder.markStart(newest, from);
        flink.set(StateRecoveryOptions.SAVEPOINT_PATH, newest.path().toString());
        // The job owns its old checkpoint, and deletes it when it has a newer one.
        flink.set(StateRecoveryOptions.RESTORE_MODE, RecoveryClaimMode.CLAIM);
        return;
      }
      if (last != null && !from.equals(LATEST) && from.equals(last.from())) {
        throw new SettingException(
            "restore.from: the last run already started from "
                + from
                + ", and has come as far as "
                + newest.path()
                + ". Remove the setting to resume from there, or delete that checkpoint to start over again");
      }
    } else if (resume && (broker.hasOffsets() || (last != null && broker.hasAnswered()))) {
      throw wouldForget(
          "its last run left no checkpoint"
              + (newest == null ? "" : " (an earlier run left " + newest.path() + ")"));
    }
    folder.markStart(null, from);
  }

  private StartException wouldForget(String why) {
    return new StartException(
        "A job named "
            + settings.jobName()
            + " has read these topics before, but "
            + why
            + ". Set restore.from to its savepoint, or to none to learn anew and answer the topics' old requests again.");
  }

  private Optional<String> inFlink(ConfigOption<String> option) {
    return flink.getOptional(option).or(() -> cluster.getOptional(option));
  }

  private static Path savepoint(String location) {
    Path path = absolute(location);
    File local = new File(path.getPath());
    if (path.toUri().getScheme().equals("file")
        && !new File(local, CheckpointFolder.METADATA).isFile()
        && !(local.isFile() && local.getName().equals(CheckpointFolder.METADATA))) {
      throw new SettingException(
          "restore.from: "
              + local
              + " is not a savepoint; give latest, none, or the folder that holds a savepoint's _metadata");
    }
    return path;
  }

  private static Path absolute(String location) {
    return location.matches("[A-Za-z][A-Za-z0-9+.-]+:/.*")
        ? new Path(location)
        : new Path(new File(location).getAbsoluteFile().toPath().normalize().toUri());
  }
}
