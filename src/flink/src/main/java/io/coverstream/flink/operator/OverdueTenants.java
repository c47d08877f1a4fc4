package io.coverstream.flink.operator;

import io.coverstream.event.field.TenantKey;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.apache.flink.streaming.runtime.tasks.ProcessingTimeService;

/**
 * Tenants that have work to do without an event. They take turns in short spells, between which the
 * subtask reads events and takes checkpoints.
 *
 * <p>No result depends on when a tenant gets its turn. The set is not stored, since a restore opens
 * every tenant.
 */
final class OverdueTenants {

  /** How the work shares the thread with events, in milliseconds. */
  enum Pace {
    /** For windows to close, waits to end and deletions, which the tenant's own events wait for. */
    URGENT(20, 5, 0),
    /** For a closed window's rows. */
    IDLE(1, 1, 3);

    private final int spell;
    private final int pause;

    /** The longest that a spell waits for the input to run dry. */
    private final int patience;

    Pace(int spell, int pause, int patience) {
      this.spell = spell;
      this.pause = pause;
      this.patience = patience;
    }
  }

  private final Set<TenantKey> keys = new LinkedHashSet<>();
  private final Consumer<TenantKey> turn;
  private final ProcessingTimeService time;
  private final Pace pace;
  private final BooleanSupplier moreInput;
  private long lastSpell;
  private boolean scheduled;

  /** A turn that leaves work undone adds its tenant again. */
  OverdueTenants(
      Consumer<TenantKey> turn, Pace pace, BooleanSupplier moreInput, ProcessingTimeService time) {
    this.pace = pace;
    this.moreInput = moreInput;
    this.turn = turn;
    this.time = time;
  }

  void add(TenantKey key) {
    keys.add(key);
    schedule();
  }

  /** Gives turns for one spell. */
  void work() {
    workUntil(time.getCurrentProcessingTime() + pace.spell);
    lastSpell = time.getCurrentProcessingTime();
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
          time.getCurrentProcessingTime() + pace.pause,
          due -> {
            // It counts as scheduled during the spell, so that the pause starts after it.
            if (due - lastSpell >= pace.patience || !moreInput.getAsBoolean()) {
              work();
            }
            scheduled = false;
            schedule();
          });
    }
  }
}
