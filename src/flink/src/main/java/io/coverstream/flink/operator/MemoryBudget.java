package io.coverstream.flink.operator;

import org.apache.flink.configuration.TaskManagerOptions;
import org.apache.flink.streaming.api.operators.StreamingRuntimeContext;

/**
 * How one subtask divides {@code state.cache} in bytes, and how many subtasks may share its heap.
 *
 * @param ids on RocksDB, the most that ids take out of {@code tenants}
 */
record MemoryBudget(long batches, long ids, long tenants, int slots) {
  /** Enough for batches of a few events each among a thousand tenants. */
  private static final long MOST_FOR_BATCHES = 16 << 20;

  static int slots(StreamingRuntimeContext context) {
    return Math.max(
        1,
        context
            .getTaskManagerRuntimeInfo()
            .getConfiguration()
            .get(TaskManagerOptions.NUM_TASK_SLOTS));
  }

  static MemoryBudget of(long total, int slots) {
    // The buffers of batches take up to twice their bytes.
    long batches = Math.min(MOST_FOR_BATCHES, total / 16);
    return new MemoryBudget(batches, total / 2, total - 2 * batches, slots);
  }
}
