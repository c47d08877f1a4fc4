package io.coverstream.backtest.sort;

import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Event;
import io.coverstream.event.EventFormat;
import io.coverstream.event.EventOrder;
import io.coverstream.event.Label;
import io.coverstream.event.Request;
import io.coverstream.event.TenantChange;
import java.util.Iterator;
import java.util.function.Function;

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
      key.add("1").add(request.id()).add(event.key().tenant()).add(event.key().model());
    } else if (event instanceof Label score) {
      key.add("2")
          .add(score.id())
          .add(score.details().revision())
          .add(event.key().tenant())
          .add(event.key().model());
    } else {
      key.add("0")
          .add(((TenantChange) event).version())
          .add(event.key().tenant())
          .add(event.key().model());
    }
    EventFormat.write(event, scratch);
    sorter.add(key.with(scratch.array(), scratch.size()));
  }

  public long size() {
    return sorter.size();
  }

  public void finish() {
    sorter.finish();
  }

  @Override
  public Iterator<Event> iterator() {
    return iterator(EventSorter::event);
  }

  /** The same events in {@link EventFormat}. */
  public Iterator<byte[]> serialized() {
    return iterator(KeyedBytes::content);
  }

  private <T> Iterator<T> iterator(Function<KeyedBytes, T> form) {
    Iterator<KeyedBytes> items = sorter.iterator();
    return new Iterator<>() {
      @Override
      public boolean hasNext() {
        return items.hasNext();
      }

      @Override
      public T next() {
        return form.apply(items.next());
      }
    };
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
