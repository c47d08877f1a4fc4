package io.coverstream.flink.operator;

import io.coverstream.event.field.TenantKey;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.function.Consumer;
import org.apache.flink.streaming.runtime.tasks.ProcessingTimeService;

/**
 * The tenants that have windows to close, waits to end or a deletion to finish. They take turns in
 * short spells, between which the subtask reads events and takes checkpoints.
 *
 * <p>A tenant always does its overdue work before its next event, so no result depends on when it
 * gets a turn. The set is not stored, since a restore opens every tenant.
 */
final class OverdueTenants {
  private static final long SPELL_MILLIS = 20;
  private static final long PAUSE_MILLIS = 5;

  private final Set<TenantKey> keys = new LinkedHashSet<>();
  private final Consumer<TenantKey> turn;
  private final ProcessingTimeService time;
  private boolean scheduled;

  /** A turn that leaves work undone adds its tenant again. */
  OverdueTenants(Consumer<TenantKey> turn, ProcessingTimeService time) {
    this.turn = turn;
    this.time = time;
  }

  void add(TenantKey key) {
    keys.add(key);
    schedule();
  }

  /** Gives turns for one spell. */
  void work() {
    workUntil(time.getCurrentProcessingTime() + SPELL_MILLIS);
  }

  void finish() {
    workUntil(Long.MAX_VALUE);
  }

  private void workUntil(long end) {
    while (!keys.isEmpty() && time.getCurrentProcessingTime() < end) {
      TenantKey key = keys.iterator().next();
      keys.remove(key);
      turn.accept(key);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A timer that throws fails the task.
  private void schedule() {
    if (!keys.isEmpty() && !scheduled) {
      scheduled = true;
      time.registerTimer(
          time.getCurrentProcessingTime() + PAUSE_MILLIS,
          unused -> {
            // It counts as scheduled during the spell, so that the pause starts after it.
            work();
            scheduled = false;
            schedule();
          });
    }
  }
}
