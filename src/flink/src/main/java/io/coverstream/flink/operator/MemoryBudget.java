package io.coverstream.flink.operator;

import io.coverstream.config.Options;
import io.coverstream.config.Settings;
import io.coverstream.engine.HeapLimiter;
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

  /**
   * The settings with the defaults for a heap that a user's job needs too: a quarter of it for the
   * state of all subtasks, and a sixteenth for their caches.
   */
  static Settings asGuest(Settings settings, int slots) {
    long heap = Runtime.getRuntime().maxMemory();
    return settings
        .orElse(Options.MEMORY, Long.toString(heap / 4))
        .orElse(Options.TENANTS, Long.toString(heap / 4 / HeapLimiter.KEY_BYTES))
        .orElse(Options.STATE_CACHE, Long.toString(heap / 16 / slots));
  }

  static MemoryBudget of(long total, int slots) {
    long batches = Math.min(MOST_FOR_BATCHES, total / 16);
    return new MemoryBudget(batches, total / 2, total - batches, slots);
  }
}
