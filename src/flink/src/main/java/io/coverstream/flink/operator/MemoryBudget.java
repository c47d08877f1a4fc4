package io.coverstream.flink.operator;

import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import org.apache.flink.configuration.TaskManagerOptions;
import org.apache.flink.streaming.api.operators.StreamingRuntimeContext;

/**
 * How one subtask divides {@code state.cache} in bytes, and how many subtasks may share its heap.
 *
 * @param ids on RocksDB, the most that ids take out of {@code tenants}
 */
record MemoryBudget(long inbox, long ids, long tenants, int slots) {
  /** Enough for batches of a few events each among a thousand tenants. */
  private static final long LARGEST_INBOX = 16 << 20;

  static MemoryBudget of(Settings settings, StreamingRuntimeContext context) {
    int slots =
        context
            .getTaskManagerRuntimeInfo()
            .getConfiguration()
            .get(TaskManagerOptions.NUM_TASK_SLOTS);
    long total =
        settings
            .get(Options.STATE_CACHE)
            .orElse(Runtime.getRuntime().maxMemory() / 3 / Math.max(1, slots));
    // The buffers of an inbox take up to twice its bytes.
    long inbox = Math.min(LARGEST_INBOX, total / 16);
    return new MemoryBudget(inbox, total / 2, total - 2 * inbox, Math.max(1, slots));
  }
}
