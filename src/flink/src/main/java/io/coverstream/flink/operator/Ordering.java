package io.coverstream.flink.operator;

import io.coverstream.event.Event;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.TenantKey;
import java.util.ArrayList;
import java.util.List;
import org.apache.flink.streaming.runtime.tasks.ProcessingTimeService;

/** Decides when each event is applied to its tenant. There is one kind for each {@code order}. */
sealed interface Ordering {
  /** Takes an event as it comes from the shuffle. */
  void add(TenantKey key, byte[] event) throws Exception;

  /** Applies the events that are held outside Flink's state, before a watermark or a checkpoint. */
  default void flush() {}

  /** The time from which an event's waits count, if it is applied at this time by the clock. */
  long now(long clock);

  /** Applies each tenant's events as they come, in batches while the job is behind. */
  final class Arrival implements Ordering {
    private final TenantOperator operator;
    private final ProcessingTimeService wallClock;
    private final TenantBatchBuffer inbox;

    Arrival(TenantOperator operator, ProcessingTimeService wallClock, long inboxBytes) {
      this.operator = operator;
      this.wallClock = wallClock;
      inbox = new TenantBatchBuffer(this::apply, operator::hasMoreInput, wallClock, inboxBytes);
    }

    @Override
    public void add(TenantKey key, byte[] event) {
      inbox.add(key, event);
    }

    private void apply(TenantKey key, List<byte[]> batch) {
      List<Event> events = new ArrayList<>(batch.size());
      batch.forEach(bytes -> events.add(operator.receive(key, bytes)));
      operator.apply(key, operator.clock(), events, false);
    }

    @Override
    public void flush() {
      inbox.empty();
    }

    @Override
    public long now(long clock) {
      return wallClock.getCurrentProcessingTime();
    }
  }

  /**
   * Applies an event when the clock reaches its time, or at once if it is late or known to be next.
   */
  record EventTime(TenantOperator operator, InputBounds bounds, TenantMetrics meters)
      implements Ordering {
    @Override
    public void add(TenantKey key, byte[] bytes) throws Exception {
      Event event = operator.receive(key, bytes);
      if (event.time() <= operator.clock()) {
        // The clock does not wait for settings, so they are expected to come after it.
        boolean late = !(event instanceof TenantChange);
        meters.late.inc(late ? 1 : 0);
        operator.apply(key, operator.clock(), List.of(event), late);
      } else if (event.time() < bounds.sortedBefore()) {
        operator.apply(key, event.time(), List.of(event), false);
      } else {
        operator.defer(event, bytes.length);
      }
    }

    @Override
    public long now(long clock) {
      return clock;
    }
  }
}
