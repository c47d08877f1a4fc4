package io.coverstream.job.launch;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.flink.core.fs.EntropyInjector;
import org.apache.flink.core.fs.FileStatus;
import org.apache.flink.core.fs.FileSystem;
import org.apache.flink.core.fs.Path;
import org.jspecify.annotations.Nullable;

/**
 * One job's retained checkpoints, over all its runs, and the marker that each start leaves beside
 * them. The marker's lines are its format's version, the time of the checkpoint that the start
 * resumed from (else the marker's own time counts), and the start's {@code restore.from} or {@code
 * --fromSavepoint}.
 */
final class CheckpointFolder {
  static final String METADATA = "_metadata";

  private static final String MARKER = "_started";
  private static final String WARNING = "README.txt";
  private static final String WARNING_TEXT =
      """
    Each folder here is of one run of a Coverstream job. Do not delete an earlier run's folder: the
    newest checkpoint may still use its files, and Flink deletes them once it does not.
    """;
  private static final Pattern CHECKPOINT = Pattern.compile("chk-(\\d{1,18})");
  private static final Duration LONGEST_WAIT = Duration.ofSeconds(10);

  /** A job whose next checkpoint is overdue by this much is taken to have ended. */
  private static final Duration LONGEST_SILENCE = Duration.ofMinutes(2);

  private static final Pattern MARKER_FORM = Pattern.compile("1\n(\\d{0,18})\n(.*)");

  /** A complete checkpoint, and when it was written. */
  record Checkpoint(Path path, long id, long time) {
    static final Comparator<Checkpoint> BY_TIME =
        Comparator.comparingLong(Checkpoint::time).thenComparingLong(Checkpoint::id);

    /** What Flink is given to restore. Some object stores make it take the folder for a file. */
    String metadata() {
      return new Path(path, METADATA).toString();
    }
  }

  /** The last start. Checkpoints from before its time belong to an abandoned past. */
  record Start(long time, String from) {}

  /** The last start, if there was one, and every complete checkpoint. */
  record History(@Nullable Start last, List<Checkpoint> all) {
    /**
     * Ids rise within a run and across a resumption, whereas a paused job may write an old one
     * late.
     */
    @Nullable Checkpoint newest() {
      return all.stream()
          .filter(each -> last == null || each.time() >= last.time())
          .max(last == null ? Checkpoint.BY_TIME : Comparator.comparingLong(Checkpoint::id))
          .orElse(null);
    }
  }

  private final Path folder;
  private final FileSystem files;

  CheckpointFolder(Path folder) throws IOException {
    files = folder.getFileSystem();
    // Under entropy injection, Flink writes a checkpoint's metadata to the path without the marker.
    this.folder = EntropyInjector.removeEntropyMarkerIfPresent(files, folder);
  }

  /** Fails if the folder cannot be written. */
  void create() throws IOException {
    write(WARNING, WARNING_TEXT);
  }

  History history() throws IOException {
    return new History(lastStart().orElse(null), complete());
  }

  Optional<Start> lastStart() throws IOException {
    Path marker = new Path(folder, MARKER);
    if (!files.exists(marker)) {
      return Optional.empty();
    }
    try (InputStream in = files.open(marker)) {
      Matcher lines = MARKER_FORM.matcher(new String(in.readNBytes(1 << 16), UTF_8));
      boolean whole = lines.matches();
      long time =
          whole && !lines.group(1).isEmpty()
              ? Long.parseLong(lines.group(1))
              : files.getFileStatus(marker).getModificationTime();
      return Optional.of(new Start(time, whole ? lines.group(2) : ""));
    }
  }

  void markStart(@Nullable Checkpoint resumed, String from) throws IOException {
    write(MARKER, "1\n" + (resumed == null ? "" : resumed.time()) + "\n" + from);
  }

  List<Checkpoint> complete() throws IOException {
    List<Checkpoint> complete = new ArrayList<>();
    for (FileStatus checkpoint : checkpointFolders()) {
      Path path = checkpoint.getPath();
      try {
        long time = files.getFileStatus(new Path(path, METADATA)).getModificationTime();
        complete.add(
            new Checkpoint(path, Long.parseLong(path.getName().substring("chk-".length())), time));
      } catch (FileNotFoundException e) {
        // It is in progress, was abandoned, or has just been deleted.
      }
    }
    return complete;
  }

  /**
   * Gives a job that has just lost its lease a few seconds to finish its checkpoint. When that one
   * is complete it deletes the one before, which must not be the one that is being restored.
   */
  void awaitCheckpointInProgress(Duration interval) throws IOException {
    if (!List.of("file", "hdfs").contains(files.getUri().getScheme())) {
      awaitNewerCheckpoint(interval);
      return;
    }
    long now = System.currentTimeMillis();
    for (FileStatus checkpoint : checkpointFolders()) {
      long deadline = Math.min(now, checkpoint.getModificationTime()) + LONGEST_WAIT.toMillis();
      while (System.currentTimeMillis() < deadline
          && files.exists(checkpoint.getPath())
          && !files.exists(new Path(checkpoint.getPath(), METADATA))) {
        LockSupport.parkNanos(Duration.ofMillis(50).toNanos());
      }
    }
  }

  /**
   * An object store shows no folder for a checkpoint until it is complete, so any job that has
   * checkpointed lately may have one in progress. A job without the lease starts no further one.
   */
  void awaitNewerCheckpoint(Duration interval) throws IOException {
    long now = System.currentTimeMillis();
    List<Checkpoint> known = complete();
    if (known.stream()
        .anyMatch(each -> each.time() > now - interval.plus(LONGEST_SILENCE).toMillis())) {
      while (System.currentTimeMillis() < now + LONGEST_WAIT.toMillis()
          && known.containsAll(complete())) {
        LockSupport.parkNanos(Duration.ofMillis(250).toNanos());
      }
    }
  }

  /**
   * They lie in a folder for each run, unless {@code execution.checkpointing.create-subdir} is
   * false.
   */
  private List<FileStatus> checkpointFolders() throws IOException {
    List<FileStatus> candidates = new ArrayList<>(folders(folder));
    for (FileStatus run : List.copyOf(candidates)) {
      if (!CHECKPOINT.matcher(run.getPath().getName()).matches()) {
        candidates.addAll(folders(run.getPath()));
      }
    }
    candidates.removeIf(each -> !CHECKPOINT.matcher(each.getPath().getName()).matches());
    return candidates;
  }

  private List<FileStatus> folders(Path parent) throws IOException {
    FileStatus[] children = files.listStatus(parent);
    return children == null
        ? List.of()
        : Arrays.stream(children).filter(FileStatus::isDir).toList();
  }

  private void write(String name, String content) throws IOException {
    try (var out = files.create(new Path(folder, name), FileSystem.WriteMode.OVERWRITE)) {
      out.write(content.getBytes(UTF_8));
    }
  }
}
