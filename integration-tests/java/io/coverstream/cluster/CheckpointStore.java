package io.coverstream.cluster;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** Where a cluster keeps its checkpoints, and the two ways in which a test can disturb that. */
public sealed interface CheckpointStore extends AutoCloseable permits DiskStore, S3Store {
  /** What a write to a full store fails with. */
  String NO_SPACE = "No space left on device";

  /** Flink's configuration for checkpoints in this store. */
  Map<String, String> configuration();

  /** The jars that Flink needs for it, each in a folder of its own. */
  List<Path> plugins();

  /** The place for what high availability stores beside the checkpoints. */
  String recoveryFolder();

  /** Fails every write until {@link #repair}. Reading and deleting go on. */
  void fill() throws IOException;

  /**
   * Returns when a JobManager is about to write a checkpoint's metadata, and keeps it waiting until
   * {@link #repair}. Every task has then done its part, and none has committed its output.
   */
  void holdNextCheckpoint() throws IOException;

  void repair() throws IOException;

  @Override
  void close() throws IOException;
}
