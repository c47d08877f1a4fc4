package io.coverstream.flink;

import io.coverstream.event.Prediction;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Stream;
import org.apache.flink.api.common.functions.RichMapFunction;
import org.apache.flink.api.common.state.CheckpointListener;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;

/**
 * Runs in the same task as the keyed operator and its sinks, and fails subtask 0 with each planned
 * fault in turn.
 */
final class FaultInjector extends RichMapFunction<Prediction, Prediction>
    implements CheckpointedFunction, CheckpointListener {
  enum Fault {
    BETWEEN_RECORDS,
    BETWEEN_CHECKPOINT_AND_COMMIT,
    DURING_A_CHECKPOINT
  }

  /** The faults still to come, by checkpoint folder. The jobs run in the test's JVM. */
  private static final Map<String, Queue<Fault>> PLANS = new ConcurrentHashMap<>();

  private static final long serialVersionUID = 1;

  private final String checkpoints;
  private int records;
  private int recordsBeforeBarrier;
  private long uncommitted;
  private boolean committedOnce;

  FaultInjector(Path checkpoints, Fault... plan) {
    this.checkpoints = checkpoints.toString();
    PLANS.put(this.checkpoints, new ConcurrentLinkedQueue<>(List.of(plan)));
  }

  /** The faults that have not been injected yet. */
  Queue<Fault> remaining() {
    return PLANS.get(checkpoints);
  }

  @Override
  public Prediction map(Prediction row) throws Exception {
    records++;
    if (committedOnce && records > 5) {
      failIfNext(Fault.BETWEEN_RECORDS);
    }
    // The sinks commit in this thread when they hear that the checkpoint is complete. While it
    // waits here, they cannot.
    if (uncommitted > 0
        && recordsBeforeBarrier > 0
        && isNext(Fault.BETWEEN_CHECKPOINT_AND_COMMIT)
        && completes(uncommitted)) {
      failIfNext(Fault.BETWEEN_CHECKPOINT_AND_COMMIT);
    }
    return row;
  }

  private boolean completes(long checkpoint) throws Exception {
    for (int attempt = 0; attempt < 50; attempt++) {
      Thread.sleep(100);
      try (Stream<Path> runs = Files.list(Path.of(checkpoints))) {
        if (runs.anyMatch(
            run -> Files.exists(run.resolve("chk-" + checkpoint).resolve("_metadata")))) {
          // The coordinator registers the checkpoint just after it has written this file.
          Thread.sleep(500);
          return true;
        }
      }
    }
    uncommitted = 0;
    return false;
  }

  @Override
  public void snapshotState(FunctionSnapshotContext context) {
    if (committedOnce && records > 0) {
      failIfNext(Fault.DURING_A_CHECKPOINT);
    }
    uncommitted = context.getCheckpointId();
    recordsBeforeBarrier = records;
    records = 0;
  }

  @Override
  public void notifyCheckpointComplete(long checkpoint) {
    committedOnce |= recordsBeforeBarrier > 0;
    uncommitted = checkpoint >= uncommitted ? 0 : uncommitted;
  }

  @Override
  public void initializeState(FunctionInitializationContext context) {}

  private boolean isNext(Fault fault) {
    return getRuntimeContext().getTaskInfo().getIndexOfThisSubtask() == 0
        && remaining().peek() == fault;
  }

  private void failIfNext(Fault fault) {
    if (isNext(fault)) {
      throw new IllegalStateException("planned fault " + remaining().poll());
    }
  }
}
