package io.coverstream.flink;

import io.coverstream.event.Output;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Stream;
import org.apache.flink.api.common.functions.RichMapFunction;
import org.apache.flink.api.common.state.CheckpointListener;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;

/** Chained to the tenants and their sinks, it fails their first subtask in each way in turn. */
final class Saboteur extends RichMapFunction<Output, Output>
    implements CheckpointedFunction, CheckpointListener {
  enum Fault {
    BETWEEN_RECORDS,
    BETWEEN_CHECKPOINT_AND_COMMIT,
    DURING_A_CHECKPOINT
  }

  /** The faults still to come. The job runs in the test's JVM. */
  static final Queue<Fault> PLAN = new ConcurrentLinkedQueue<>();

  private static final long serialVersionUID = 1;

  private final String checkpoints;
  private int records;
  private int recordsBeforeBarrier;
  private long uncommitted;
  private boolean committedOnce;

  Saboteur(Path checkpoints) {
    this.checkpoints = checkpoints.toString();
  }

  @Override
  public Output map(Output row) throws Exception {
    records++;
    if (committedOnce && records > 5) {
      strike(Fault.BETWEEN_RECORDS);
    }
    // The sinks commit in this thread when they hear that the checkpoint is complete. While it
    // waits here, they cannot.
    if (uncommitted > 0
        && recordsBeforeBarrier > 0
        && isNext(Fault.BETWEEN_CHECKPOINT_AND_COMMIT)
        && completes(uncommitted)) {
      strike(Fault.BETWEEN_CHECKPOINT_AND_COMMIT);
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
      strike(Fault.DURING_A_CHECKPOINT);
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
    return getRuntimeContext().getTaskInfo().getIndexOfThisSubtask() == 0 && PLAN.peek() == fault;
  }

  private void strike(Fault fault) {
    if (isNext(fault)) {
      throw new IllegalStateException("planned fault " + PLAN.poll());
    }
  }
}
