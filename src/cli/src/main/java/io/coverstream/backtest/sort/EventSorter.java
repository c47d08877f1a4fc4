package io.coverstream.backtest.sort;

import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Event;
import io.coverstream.event.EventFormat;
import io.coverstream.event.EventOrder;
import io.coverstream.event.Label;
import io.coverstream.event.Request;
import io.coverstream.event.TenantChange;
import java.util.Iterator;
import java.util.stream.StreamSupport;

/** Sorts admitted events in {@link EventOrder}, by the rules of an {@link ExternalSorter}. */
public final class EventSorter implements Iterable<Event>, AutoCloseable {
  private final ExternalSorter<KeyedBytes> sorter;
  private final SortKey key = new SortKey();
  private final ByteWriter scratch = new ByteWriter();

  public EventSorter(long memoryBytes) {
    sorter = new ExternalSorter<>(EventSorter::compare, KeyedBytes.CODEC, memoryBytes);
  }

  /**
   * The key holds what {@link EventOrder} goes by first, which leaves few events to decode for a
   * comparison.
   */
  public void add(Event event) {
    key.add(event.time());
    if (event instanceof Request request) {
      key.add("1").add(request.id());
    } else if (event instanceof Label label) {
      key.add("2").add(label.id()).add(label.details().revision());
    } else {
      key.add("0").add(((TenantChange) event).version());
    }
    key.add(event.key().tenant()).add(event.key().model());
    EventFormat.write(event, scratch);
    sorter.add(key.with(scratch.array(), scratch.size()));
  }

  public long size() {
    return sorter.size();
  }

  @Override
  public Iterator<Event> iterator() {
    return StreamSupport.stream(sorter.spliterator(), false).map(EventSorter::event).iterator();
  }

  @Override
  public void close() {
    sorter.close();
  }

  private static int compare(KeyedBytes a, KeyedBytes b) {
    int byKey = a.compareKeys(b);
    return byKey != 0 ? byKey : EventOrder.INSTANCE.compare(event(a), event(b));
  }

  private static Event event(KeyedBytes item) {
    return (Event) EventFormat.read(item.content());
  }
}
