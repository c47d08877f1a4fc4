package io.coverstream.job.launch;

import io.coverstream.flink.Coverstream;
import io.coverstream.flink.state.Pipeline;
import io.coverstream.flink.state.SubtaskState;
import io.coverstream.job.source.InputSource;
import io.coverstream.job.source.SavedInput;
import io.coverstream.kafka.StartException;
import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.flink.api.common.ExecutionConfig;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.OperatorStateStore;
import org.apache.flink.api.common.typeutils.base.array.BytePrimitiveArraySerializer;
import org.apache.flink.core.fs.CloseableRegistry;
import org.apache.flink.core.fs.Path;
import org.apache.flink.runtime.checkpoint.Checkpoints;
import org.apache.flink.runtime.checkpoint.OperatorState;
import org.apache.flink.runtime.checkpoint.OperatorSubtaskState;
import org.apache.flink.runtime.checkpoint.metadata.CheckpointMetadata;
import org.apache.flink.runtime.jobgraph.OperatorID;
import org.apache.flink.runtime.state.CompletedCheckpointStorageLocation;
import org.apache.flink.runtime.state.DefaultOperatorStateBackendBuilder;
import org.apache.flink.runtime.state.IncrementalKeyedStateHandle;
import org.apache.flink.runtime.state.OperatorStateHandle;
import org.apache.flink.runtime.state.SavepointKeyedStateHandle;
import org.apache.flink.runtime.state.filesystem.AbstractFsCheckpointStorageAccess;
import org.apache.flink.runtime.state.memory.ByteStreamStateHandle;
import org.apache.flink.streaming.api.graph.StreamGraphHasherV2;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Checks a savepoint or checkpoint before a job starts from it, where Flink would fail later and
 * less clearly.
 */
final class SavedState {
  private static final Logger LOG = LoggerFactory.getLogger(SavedState.class);

  /** Where Flink keeps the splits of any source's readers. */
  private static final ListStateDescriptor<byte[]> SPLITS =
      new ListStateDescriptor<>("SourceReaderState", BytePrimitiveArraySerializer.INSTANCE);

  private static final String WAY_OUT =
      "Set restore.from to an older savepoint or checkpoint, or to none to learn anew.";

  /**
   * What the state tells of the job that wrote it.
   *
   * @param defaults that job's settings for tenants
   */
  record Contents(
      String location, Pipeline pipeline, Map<String, String> defaults, SavedInput input) {}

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

  /** Empty if this client cannot read the state, which is then left for the cluster to judge. */
  static Optional<Contents> contents(String location) {
    try {
      return Optional.of(read(location));
    } catch (Exception unreadable) {
      LOG.info("The state in {} cannot be read here", location, unreadable);
      return Optional.empty();
    }
  }

  static Contents read(String location) throws Exception {
    try (CloseableRegistry streams = new CloseableRegistry()) {
      SavedState saved = new SavedState(location);
      CheckpointMetadata metadata = saved.metadata();
      OperatorState tenants = operator(metadata, Coverstream.TENANTS_UID);
      Iterator<byte[]> subtasks =
          open(tenants, streams).getUnionListState(SubtaskState.descriptor()).get().iterator();
      SubtaskState subtask = SubtaskState.read(subtasks.next());
      OperatorState source = operator(metadata, InputSource.UID);
      ByteStreamStateHandle coordinator = source.getCoordinatorState();
      SavedInput input =
          new SavedInput(
              open(source, streams).getListState(SPLITS).get(),
              coordinator == null ? null : coordinator.getData());
      return new Contents(saved.pointer, subtask.pipeline(), subtask.settings(), input);
    }
  }

  /** The state of the operator with this uid, which is empty if the job had none. */
  private static OperatorState operator(CheckpointMetadata metadata, String uid) {
    OperatorID id = new OperatorID(StreamGraphHasherV2.generateUserSpecifiedHash(uid));
    return metadata.getOperatorStates().stream()
        .filter(state -> state.getOperatorID().equals(id))
        .findAny()
        .orElseGet(() -> new OperatorState(null, uid, id, 1, 1));
  }

  private static OperatorStateStore open(OperatorState operator, CloseableRegistry streams)
      throws Exception {
    List<OperatorStateHandle> handles =
        operator.getStates().stream()
            .flatMap(subtask -> subtask.getManagedOperatorState().stream())
            .toList();
    return new DefaultOperatorStateBackendBuilder(
            SavedState.class.getClassLoader(), new ExecutionConfig(), false, handles, streams)
        .build();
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

  static boolean isMissing(Path path) {
    try {
      return !path.getFileSystem().exists(path);
    } catch (IOException unreachable) {
      return false;
    }
  }
}
