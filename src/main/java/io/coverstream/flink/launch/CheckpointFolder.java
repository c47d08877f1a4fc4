package io.coverstream.flink.launch;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.flink.core.fs.FileStatus;
import org.apache.flink.core.fs.FileSystem;
import org.apache.flink.core.fs.Path;
import org.jspecify.annotations.Nullable;

/**
 * One job's retained checkpoints, over all its runs, and the marker that each start leaves beside
 * them. The marker's lines are its format's version, the time of the checkpoint that the start
 * resumed from (else the marker's own time counts), and the start's {@code restore.from}.
 */
final class CheckpointFolder {
  static final String METADATA = "_metadata";

  private static final String MARKER = "_started";
  private static final String PROBE = "_writable";
  private static final Pattern MARKER_FORM = Pattern.compile("1\n(\\d{0,18})\n(.*)");

  /** A complete checkpoint, and when it was written. */
  record Checkpoint(Path path, long time) {}

  /** The last start. Checkpoints from before its time belong to an abandoned past. */
  record Start(long time, String from) {}

  private final Path folder;
  private final FileSystem files;

  /** Fails if the folder cannot be written. */
  CheckpointFolder(Path folder) throws IOException {
    this.folder = folder;
    this.files = folder.getFileSystem();
    write(PROBE, "");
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

  Optional<Checkpoint> newest() throws IOException {
    List<Checkpoint> complete = new ArrayList<>();
    for (Path run : folders(folder)) {
      for (Path checkpoint : folders(run)) {
        Path metadata = new Path(checkpoint, METADATA);
        if (checkpoint.getName().matches("chk-\\d{1,18}") && files.exists(metadata)) {
          complete.add(
              new Checkpoint(checkpoint, files.getFileStatus(metadata).getModificationTime()));
        }
      }
    }
    return complete.stream()
        .max(
            Comparator.comparingLong(Checkpoint::time)
                .thenComparingLong(
                    each -> Long.parseLong(each.path().getName().substring("chk-".length()))));
  }

  private List<Path> folders(Path parent) throws IOException {
    FileStatus[] children = files.listStatus(parent);
    return children == null
        ? List.of()
        : Arrays.stream(children).filter(FileStatus::isDir).map(FileStatus::getPath).toList();
  }

  private void write(String name, String content) throws IOException {
    try (var out = files.create(new Path(folder, name), FileSystem.WriteMode.OVERWRITE)) {
      out.write(content.getBytes(UTF_8));
    }
  }
}
