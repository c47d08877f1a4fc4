package io.coverstream.flink;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.config.Options;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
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
 * <p>A job's checkpoints go to a folder of its own name. Each start leaves a marker there, which
 * holds the time of the checkpoint that it resumed from, or else counts by its own time. Older
 * checkpoints belong to an abandoned past.
 */
final class Resumption {
  private static final Logger LOG = LoggerFactory.getLogger(Resumption.class);
  private static final String MARKER = "_started";
  private static final String PROBE = "_writable";
  private static final String METADATA = "_metadata";

  private static final Pattern MARKED_TIME = Pattern.compile("1\n(\\d{1,18})");

  private Resumption() {}

  /**
   * Sets the checkpoint folder, and the state to restore if there is any.
   *
   * @return that state's path
   */
  static Optional<String> configure(
      Configuration flink, ReadableConfig cluster, Settings settings, BrokerCheck broker) {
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
      write(new Path(folder, PROBE), "");
      Path marker = new Path(folder, MARKER);
      Optional<FileStatus> newest = resume ? newest(folder, earliest(marker)) : Optional.empty();
      if (newest.isPresent()) {
        String checkpoint = newest.get().getPath().getParent().toString();
        write(marker, Long.toString(newest.get().getModificationTime()));
        flink.set(StateRecoveryOptions.SAVEPOINT_PATH, checkpoint);
        // The job owns its old checkpoint, and deletes it when it has a newer one.
        flink.set(StateRecoveryOptions.RESTORE_MODE, RecoveryClaimMode.CLAIM);
        return Optional.of(checkpoint);
      }
      if (resume
          && (broker.hasOffsets()
              || (folder.getFileSystem().exists(marker) && broker.hasAnswered()))) {
        throw wouldForget(settings, folder);
      }
      write(marker, "");
    } catch (UnsupportedFileSystemSchemeException e) {
      LOG.warn(
          "This client has no file system for {}, so it cannot look for a checkpoint to resume from",
          folder);
      if (resume && broker.hasOffsets()) {
        throw wouldForget(settings, folder);
      }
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

  private static StartException wouldForget(Settings settings, Path folder) {
    return new StartException(
        "A job named "
            + settings.jobName()
            + " has read these topics before, but "
            + folder
            + " holds no checkpoint of its last run. "
            + "Set restore.from to its savepoint, or to none to learn anew and answer the topics' old requests again.");
  }

  private static long earliest(Path marker) throws IOException {
    FileSystem files = marker.getFileSystem();
    if (!files.exists(marker)) {
      return Long.MIN_VALUE;
    }
    try (InputStream in = files.open(marker)) {
      Matcher time = MARKED_TIME.matcher(new String(in.readNBytes(64), UTF_8));
      return time.matches()
          ? Long.parseLong(time.group(1))
          : files.getFileStatus(marker).getModificationTime();
    }
  }

  /** The metadata file of the newest complete checkpoint from that time on. */
  private static Optional<FileStatus> newest(Path folder, long earliest) throws IOException {
    FileSystem files = folder.getFileSystem();
    List<FileStatus> complete = new ArrayList<>();
    for (Path run : folders(folder)) {
      for (Path checkpoint : folders(run)) {
        Path metadata = new Path(checkpoint, METADATA);
        if (checkpoint.getName().matches("chk-\\d{1,18}") && files.exists(metadata)) {
          complete.add(files.getFileStatus(metadata));
        }
      }
    }
    return complete.stream()
        .filter(metadata -> metadata.getModificationTime() >= earliest)
        .max(
            Comparator.comparingLong(FileStatus::getModificationTime)
                .thenComparingLong(Resumption::number));
  }

  private static long number(FileStatus metadata) {
    return Long.parseLong(metadata.getPath().getParent().getName().substring("chk-".length()));
  }

  private static List<Path> folders(Path parent) throws IOException {
    FileStatus[] children = parent.getFileSystem().listStatus(parent);
    return children == null
        ? List.of()
        : Arrays.stream(children).filter(FileStatus::isDir).map(FileStatus::getPath).toList();
  }

  /** The first line is the format's version. */
  private static void write(Path file, String content) throws IOException {
    try (var out = file.getFileSystem().create(file, FileSystem.WriteMode.OVERWRITE)) {
      out.write(("1\n" + content).getBytes(UTF_8));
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
