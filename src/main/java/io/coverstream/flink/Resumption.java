package io.coverstream.flink;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.config.Options;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import java.io.File;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.ReadableConfig;
import org.apache.flink.configuration.StateRecoveryOptions;
import org.apache.flink.core.execution.RecoveryClaimMode;
import org.apache.flink.core.fs.FileStatus;
import org.apache.flink.core.fs.FileSystem;
import org.apache.flink.core.fs.Path;
import org.apache.flink.core.fs.UnsupportedFileSystemSchemeException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Chooses the state that a job starts from, so that starting it again never forgets silently.
 *
 * <p>A job's checkpoints go to a folder of its own name. Each start that does not resume from one
 * of them leaves a marker there, and checkpoints older than the marker belong to an abandoned past.
 */
final class Resumption {
  private static final Logger LOG = LoggerFactory.getLogger(Resumption.class);
  private static final String MARKER = "_started";
  private static final String PROBE = "_writable";
  private static final String METADATA = "_metadata";

  private Resumption() {}

  /**
   * Sets the checkpoint folder, and the state to restore if there is any.
   *
   * @return that state's path
   */
  static Optional<String> configure(
      Configuration flink,
      ReadableConfig cluster,
      Settings settings,
      BooleanSupplier hasRunBefore) {
    String base =
        settings
            .get(Options.CHECKPOINT_DIR)
            .or(() -> flink.getOptional(CheckpointingOptions.CHECKPOINTS_DIRECTORY))
            .or(() -> cluster.getOptional(CheckpointingOptions.CHECKPOINTS_DIRECTORY))
            .orElseThrow(
                () ->
                    new SettingException(
                        "checkpoints.dir: neither it nor the cluster's execution.checkpointing.dir is set; give a folder that every Flink process can write to"));
    Path folder = new Path(absolute(base), settings.jobName());
    flink.set(CheckpointingOptions.CHECKPOINTS_DIRECTORY, folder.toString());
    String from = settings.get(Options.RESTORE_FROM);
    Optional<String> named =
        from.equals("latest") || from.equals("none")
            ? flink
                .getOptional(StateRecoveryOptions.SAVEPOINT_PATH)
                .or(() -> cluster.getOptional(StateRecoveryOptions.SAVEPOINT_PATH))
            : Optional.of(existing(absolute(from)).toString());
    named.ifPresent(path -> flink.set(StateRecoveryOptions.SAVEPOINT_PATH, path));
    boolean resume = named.isEmpty() && from.equals("latest");
    try {
      touch(new Path(folder, PROBE));
      Optional<String> newest = resume ? newest(folder) : Optional.empty();
      if (newest.isPresent()) {
        flink.set(StateRecoveryOptions.SAVEPOINT_PATH, newest.get());
        // The job owns its old checkpoint, and deletes it when it has a newer one.
        flink.set(StateRecoveryOptions.RESTORE_MODE, RecoveryClaimMode.CLAIM);
        return newest;
      }
      refuseToForget(resume, hasRunBefore, settings, folder);
      touch(new Path(folder, MARKER));
    } catch (UnsupportedFileSystemSchemeException e) {
      LOG.warn(
          "This client has no file system for {}, so it cannot look for a checkpoint to resume from",
          folder);
      refuseToForget(resume, hasRunBefore, settings, folder);
    } catch (IOException e) {
      throw new StartException(
          "checkpoints.dir: "
              + folder
              + " cannot be written ("
              + e.getMessage()
              + "); give a folder that every Flink process can write to.");
    }
    return named;
  }

  private static void refuseToForget(
      boolean resume, BooleanSupplier hasRunBefore, Settings settings, Path folder) {
    if (resume && hasRunBefore.getAsBoolean()) {
      throw new StartException(
          "A job named "
              + settings.jobName()
              + " has read these topics before, but "
              + folder
              + " holds no checkpoint of its last run. "
              + "Set restore.from to its savepoint, or to none to learn anew and answer the topics' old requests again.");
    }
  }

  private static Optional<String> newest(Path folder) throws IOException {
    FileSystem files = folder.getFileSystem();
    Path marker = new Path(folder, MARKER);
    long newestTime =
        files.exists(marker) ? files.getFileStatus(marker).getModificationTime() : Long.MIN_VALUE;
    long newestNumber = 0;
    Path newest = null;
    for (Path run : folders(folder)) {
      for (Path checkpoint : folders(run)) {
        Path metadata = new Path(checkpoint, METADATA);
        if (checkpoint.getName().matches("chk-\\d{1,18}") && files.exists(metadata)) {
          long time = files.getFileStatus(metadata).getModificationTime();
          long number = Long.parseLong(checkpoint.getName().substring("chk-".length()));
          if (time > newestTime || (time == newestTime && number > newestNumber)) {
            newestTime = time;
            newestNumber = number;
            newest = checkpoint;
          }
        }
      }
    }
    return Optional.ofNullable(newest).map(Path::toString);
  }

  private static List<Path> folders(Path parent) throws IOException {
    FileStatus[] children = parent.getFileSystem().listStatus(parent);
    return children == null
        ? List.of()
        : Arrays.stream(children).filter(FileStatus::isDir).map(FileStatus::getPath).toList();
  }

  private static void touch(Path file) throws IOException {
    try (var out = file.getFileSystem().create(file, FileSystem.WriteMode.OVERWRITE)) {
      out.write("1\n".getBytes(UTF_8));
    }
  }

  private static Path existing(Path savepoint) {
    if (savepoint.toUri().getScheme().equals("file") && !new File(savepoint.getPath()).exists()) {
      throw new SettingException(
          "restore.from: "
              + savepoint.getPath()
              + " does not exist; give latest, none, or the folder of a savepoint");
    }
    return savepoint;
  }

  private static Path absolute(String location) {
    return location.matches("[A-Za-z][A-Za-z0-9+.-]+:/.*")
        ? new Path(location)
        : new Path(new File(location).getAbsoluteFile().toPath().normalize().toUri());
  }
}
