package io.coverstream.job.launch;

import io.coverstream.flink.state.SubtaskState;
import io.coverstream.kafka.StartException;
import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.flink.core.fs.Path;
import org.apache.flink.runtime.checkpoint.Checkpoints;
import org.apache.flink.runtime.checkpoint.OperatorState;
import org.apache.flink.runtime.checkpoint.OperatorSubtaskState;
import org.apache.flink.runtime.checkpoint.metadata.CheckpointMetadata;
import org.apache.flink.runtime.state.CompletedCheckpointStorageLocation;
import org.apache.flink.runtime.state.IncrementalKeyedStateHandle;
import org.apache.flink.runtime.state.SavepointKeyedStateHandle;
import org.apache.flink.runtime.state.filesystem.AbstractFsCheckpointStorageAccess;

/**
 * Checks a savepoint or checkpoint before a job starts from it, where Flink would fail later and
 * less clearly.
 */
final class SavedState {
  private static final String WAY_OUT =
      "Set restore.from to an older savepoint or checkpoint, or to none to learn anew.";

  private final String pointer;
  private final byte[] bytes;

  private SavedState(String location) throws IOException {
    CompletedCheckpointStorageLocation saved =
        AbstractFsCheckpointStorageAccess.resolveCheckpointPointer(location);
    pointer = saved.getExternalPointer();
    try (InputStream in = saved.getMetadataHandle().openInputStream()) {
      bytes = in.readAllBytes();
    }
  }

  private CheckpointMetadata metadata() throws IOException {
    return Checkpoints.loadCheckpointMetadata(
        new DataInputStream(new ByteArrayInputStream(bytes)),
        SavedState.class.getClassLoader(),
        pointer);
  }

  /**
   * Whether a job that names no backend goes on from this state on RocksDB. A checkpoint opens on
   * its own backend alone, and a canonical savepoint goes by its mark. State that cannot be read
   * here is taken to be the heap's.
   */
  static boolean goesOnOnRocksDb(String location) {
    List<OperatorSubtaskState> subtasks;
    try {
      subtasks =
          new SavedState(location)
              .metadata().getOperatorStates().stream()
                  .flatMap(operator -> operator.getStates().stream())
                  .toList();
    } catch (IOException unreachable) {
      return false;
    }
    return subtasks.stream()
        .flatMap(subtask -> subtask.getManagedKeyedState().stream())
        .filter(handle -> !(handle instanceof SavepointKeyedStateHandle))
        .findAny()
        .map(handle -> handle instanceof IncrementalKeyedStateHandle)
        .orElseGet(
            () ->
                subtasks.stream()
                    .flatMap(subtask -> subtask.getManagedOperatorState().stream())
                    .anyMatch(
                        handle ->
                            handle
                                .getStateNameToPartitionOffsets()
                                .containsKey(SubtaskState.ROCKSDB_MARK)));
  }

  /** State that this client cannot reach is left for the cluster to judge. */
  static void check(String location) {
    Optional<String> fault = fault(location);
    // A job that still runs may have replaced it with a newer one meanwhile.
    if (fault.isPresent() && !isMissing(new Path(location))) {
      throw new StartException(fault.get());
    }
  }

  private static Optional<String> fault(String location) {
    SavedState saved;
    try {
      saved = new SavedState(location);
    } catch (IOException unreachableOrReplaced) {
      return Optional.empty();
    }
    CheckpointMetadata metadata;
    try {
      metadata = saved.metadata();
    } catch (IOException | IllegalArgumentException | IllegalStateException e) {

      return Optional.of(
          "The _metadata file of %s is %s. %s"
              .formatted(
                  saved.pointer,
                  e instanceof EOFException ? "cut short" : "damaged (" + e.getMessage() + ")",
                  WAY_OUT));
    }
    for (Path folder : sharedFolders(metadata)) {
      if (isMissing(folder)) {
        return Optional.of(
            "%s needs files in %s, which has been deleted. Put that folder back. Otherwise: %s"
                .formatted(saved.pointer, folder, WAY_OUT));
      }
    }
    return Optional.empty();
  }

  /** An incremental checkpoint keeps using the files of the runs before its own. */
  private static Set<Path> sharedFolders(CheckpointMetadata metadata) {
    Set<Path> folders = new HashSet<>();
    for (OperatorState operator : metadata.getOperatorStates()) {
      for (var subtask : operator.getStates()) {
        for (var handle : subtask.getManagedKeyedState()) {
          if (handle instanceof IncrementalKeyedStateHandle incremental) {
            for (var shared : incremental.getSharedStateHandles()) {
              shared.getHandle().maybeGetPath().ifPresent(file -> folders.add(file.getParent()));
            }
          }
        }
      }
    }
    return folders;
  }

  private static boolean isMissing(Path path) {
    try {
      return !path.getFileSystem().exists(path);
    } catch (IOException unreachable) {
      return false;
    }
  }
}
