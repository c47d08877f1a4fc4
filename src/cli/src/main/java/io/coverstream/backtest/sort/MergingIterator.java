package io.coverstream.backtest.sort;

import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.PriorityQueue;
import org.jspecify.annotations.Nullable;

/** Merges sorted runs. Equal items come in the order of their runs. */
final class MergingIterator<T> implements Iterator<T> {
  private record Head<T>(T item, int run) {}

  private final List<Iterator<T>> runs;
  private final Comparator<Head<T>> order;
  private final PriorityQueue<Head<T>> others;

  /** Kept out of the queue, so that input that is nearly in order costs one comparison an item. */
  private @Nullable Head<T> least;

  MergingIterator(List<Iterator<T>> runs, Comparator<? super T> itemOrder) {
    this.runs = runs;
    order =
        (a, b) -> {
          int byItem = itemOrder.compare(a.item, b.item);
          return byItem != 0 ? byItem : Integer.compare(a.run, b.run);
        };
    others = new PriorityQueue<>(order);
    for (int run = 0; run < runs.size(); run++) {
      if (runs.get(run).hasNext()) {
        others.add(new Head<>(runs.get(run).next(), run));
      }
    }
    least = others.poll();
  }

  @Override
  public boolean hasNext() {
    return least != null;
  }

  @Override
  public T next() {
    Head<T> taken = least;
    if (taken == null) {
      throw new NoSuchElementException();
    }
    Iterator<T> run = runs.get(taken.run);
    least = run.hasNext() ? new Head<>(run.next(), taken.run) : null;
    if (least == null) {
      least = others.poll();
    } else if (!others.isEmpty() && order.compare(others.element(), least) < 0) {
      others.add(least);
      least = others.remove();
    }
    return taken.item;
  }
}
