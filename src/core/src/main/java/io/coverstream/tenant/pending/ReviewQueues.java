package io.coverstream.tenant.pending;

import io.coverstream.tenant.policy.Policy;
import io.coverstream.tenant.store.AgeQueue;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Has each item that may expire looked at a few times in its life, so that nothing is ever scanned.
 * An item sits in one of a few queues, and is due when it reaches that queue's age. If it must
 * stay, it moves to the next queue, whose age is four times as long, up to {@code labels.max-wait}.
 */
public final class ReviewQueues<T> {
  private static final long SHORTEST_AGE = 1000;

  /**
   * An item that was taken for its review.
   *
   * @param since when it began to wait, or a little later
   * @param queue the one that it was in
   */
  public record Taken<T>(T item, long since, int queue) {}

  private final Function<String, AgeQueue<T>> opener;
  private final List<AgeQueue<T>> queues = new ArrayList<>();

  /** {@code opener} gives the queue of a name. */
  public ReviewQueues(Function<String, AgeQueue<T>> opener) {
    this.opener = opener;
  }

  /** Starts an item's wait, and returns the time from which it counts. */
  public long add(long now, T item) {
    return queue(0).add(now, item);
  }

  /** As {@link #add}, for an item whose first review should come by {@code due} if it can. */
  public long addDueBy(long due, long now, T item, Policy.Waits waits) {
    return add(Math.min(now, due - 1 - age(0, waits)), item);
  }

  /** Puts an item in the queue after its last. */
  public void moveOn(Taken<T> taken) {
    queue(taken.queue + 1).add(taken.since, taken.item);
  }

  /** When {@link #takeDue} next has an item, or {@link AgeQueue#NEVER}. */
  public long nextDue(Policy.Waits waits) {
    long due = AgeQueue.NEVER;
    for (int i = 0; i < queues.size(); i++) {
      due = Math.min(due, queues.get(i).due(age(i, waits)));
    }
    return due;
  }

  /** Takes an item that is due at the time that {@link #nextDue} gave. */
  public Taken<T> takeDue(long due, Policy.Waits waits) {
    int i = 0;
    while (queues.get(i).due(age(i, waits)) != due) {
      i++;
    }
    return take(i);
  }

  /** Takes up to two items from each queue but the last, of those that are due by the time. */
  void takeSomeDue(long time, Policy.Waits waits, Consumer<Taken<T>> reviewer) {
    for (int i = 0; i < queues.size() && age(i, waits) < waits.maxWait(); i++) {
      for (int taken = 0; taken < 2 && queues.get(i).due(age(i, waits)) <= time; taken++) {
        reviewer.accept(take(i));
      }
    }
  }

  /** Takes the item that has waited longest. There must be one. */
  public Taken<T> takeOldest() {
    int i = queues.size() - 1;
    while (queues.get(i).isEmpty()) {
      i--;
    }
    return take(i);
  }

  private Taken<T> take(int index) {
    long since = queues.get(index).oldest();
    return new Taken<>(queues.get(index).take(), since, index);
  }

  /** Whether the item's review came at the end of {@code labels.max-wait}. */
  public static boolean isLastReview(Taken<?> taken, Policy.Waits waits) {
    return age(taken.queue, waits) == waits.maxWait();
  }

  /** The first age is a little over a promptly labelled item's life, so most go at that review. */
  private static long age(int index, Policy.Waits waits) {
    long age = Math.max(SHORTEST_AGE, waits.revisable() + waits.remember() + waits.remember() / 2);
    for (int i = 0; i < index && age < waits.maxWait(); i++) {
      age = 4 * Math.min(age, Policy.Waits.FOREVER);
    }
    return Math.min(age, waits.maxWait());
  }

  public long size() {
    long size = 0;
    for (AgeQueue<T> queue : queues) {
      size += queue.size();
    }
    return size;
  }

  private AgeQueue<T> queue(int index) {
    if (index == queues.size()) {
      queues.add(opener.apply(Integer.toString(index)));
    }
    return queues.get(index);
  }

  public List<AgeQueue.Position> save() {
    return queues.stream().map(AgeQueue::save).toList();
  }

  public void restore(List<AgeQueue.Position> saved) {
    saved.forEach(position -> queue(queues.size()).restore(position));
  }
}
