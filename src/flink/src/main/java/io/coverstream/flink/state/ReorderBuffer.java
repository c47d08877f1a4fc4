package io.coverstream.flink.state;

import io.coverstream.event.Event;
import io.coverstream.event.EventOrder;
import io.coverstream.event.Input;
import io.coverstream.flink.InputSerializer;
import java.util.ArrayList;
import java.util.List;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.typeutils.base.LongSerializer;
import org.apache.flink.runtime.state.KeyedStateBackend;
import org.apache.flink.runtime.state.internal.InternalListState;

/** The current key's events that wait for the watermark, by their time. */
public final class ReorderBuffer {
  private final InternalListState<?, Long, Input> byTime;

  @SuppressWarnings("unchecked") // Every backend's list state is an InternalListState.
  public ReorderBuffer(KeyedStateBackend<?> backend) throws Exception {
    byTime =
        (InternalListState<?, Long, Input>)
            backend.getOrCreateKeyedState(
                LongSerializer.INSTANCE,
                new ListStateDescriptor<>("pending", new InputSerializer()));
  }

  public void add(Event event) {
    byTime.setCurrentNamespace(event.time());
    try {
      byTime.add(event);
    } catch (Exception e) {
      throw KeyedBytes.failed(e);
    }
  }

  /** Removes the events of this time, and returns them in the order in which they apply. */
  public List<Event> take(long time) {
    byTime.setCurrentNamespace(time);
    Iterable<Input> stored;
    try {
      stored = byTime.get();
    } catch (Exception e) {
      throw KeyedBytes.failed(e);
    }
    if (stored == null) {
      return List.of();
    }
    List<Event> events = new ArrayList<>();
    stored.forEach(input -> events.add((Event) input));
    byTime.clear();
    events.sort(EventOrder.INSTANCE);
    return events;
  }
}
