package io.coverstream.tenant.pending;

import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Label;
import io.coverstream.tenant.pending.AnsweredRequest.Settled;
import io.coverstream.tenant.pending.AnsweredRequest.Waiting;
import io.coverstream.tenant.policy.Policy;
import io.coverstream.tenant.store.AgeQueue;
import io.coverstream.tenant.store.IdKey;
import io.coverstream.tenant.store.TenantStore;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A tenant's ids: requests that wait for a score, scores that wait for a request, and settled
 * requests that are remembered so that repeats are known. It also expires them, without ever
 * scanning them.
 *
 * <p>Settling a request touches no index. Each request sits in one of a few queues, and is reviewed
 * when it reaches that queue's age. If it was settled over {@code labels.remember} ago, it is
 * removed. If the age is {@code labels.max-wait}, it expires. Otherwise it moves to the next queue,
 * whose age is four times as long.
 */
public final class IdTable {
  private static final long SHORTEST_AGE = 1000;

  /** What an id takes beyond its entry: its key twice, and its place in an index. */
  private static final int OVERHEAD = 2 * IdKey.BYTES + 20;

  /** What happens to an id whose time is up. */
  public interface Expiry {
    void requestExpired(AnsweredRequest answered, Waiting waiting);

    void scoreExpired(Label score);
  }

  /** The part of the tenant's header that this class keeps. */
  public record Saved(
      long waitingRequests,
      long earlyScores,
      long bytes,
      AgeQueue.Position early,
      AgeQueue.Position afterMaxWait,
      List<AgeQueue.Position> byAge) {}

  private final TenantStore store;
  private final TenantStore.Ids ids;
  private final ByteWriter scratch;
  private final AgeQueue<IdKey> early;

  /** Requests past the longest wait, all settled. */
  private final AgeQueue<IdKey> afterMaxWait;

  private final List<AgeQueue<IdKey>> byAge = new ArrayList<>();
  private long waitingRequests;
  private long earlyScores;

  /** What all ids take. Those that release 1 stored are not counted. */
  private long bytes;

  /** The id last read or written, and what it takes. A write follows a read of the same id. */
  private @Nullable IdKey last;

  private int lastBytes;

  public IdTable(TenantStore store, ByteWriter scratch) {
    this.store = store;
    this.ids = store.ids();
    this.scratch = scratch;
    this.early = queue("early");
    this.afterMaxWait = queue("past");
  }

  public long waitingRequests() {
    return waitingRequests;
  }

  public long earlyScores() {
    return earlyScores;
  }

  /** About how many bytes the ids take in the store. */
  public long bytes() {
    return bytes;
  }

  /** The id's entry, unless it was settled so long ago that it counts as forgotten. */
  public @Nullable IdEntry find(IdKey id, long clock, Policy.Waits waits) {
    IdEntry entry = get(id);
    return entry != null && forgotten(entry, clock, waits) ? null : entry;
  }

  private @Nullable IdEntry get(IdKey id) {
    byte[] stored = ids.get(id);
    note(id, stored);
    return stored == null ? null : IdEntryFormat.read(stored);
  }

  private void note(IdKey id, byte @Nullable [] stored) {
    last = id;
    lastBytes = stored == null ? 0 : OVERHEAD + stored.length;
  }

  /** Counts the id's entry as replaced by this one, or by none. */
  private void recount(IdKey id, byte @Nullable [] next) {
    if (!id.equals(last)) {
      note(id, ids.get(id));
    }
    bytes = Math.max(0, bytes - lastBytes);
    note(id, next);
    bytes += lastBytes;
  }

  private void remove(IdKey id) {
    recount(id, null);
    ids.remove(id);
  }

  private static boolean forgotten(IdEntry entry, long clock, Policy.Waits waits) {
    return entry instanceof AnsweredRequest answered
        && answered.stage() instanceof Settled settled
        && settled.at() + waits.remember() < clock;
  }

  /** Starts a request's wait, and returns the time from which it counts. Call {@link #put} next. */
  public long startWaiting(IdKey id, long now) {
    waitingRequests++;
    return ageQueue(0).add(now, id);
  }

  public void put(IdKey id, IdEntry entry) {
    byte[] stored = IdEntryFormat.write(entry, scratch);
    recount(id, stored);
    ids.put(id, stored);
  }

  /** Settles a waiting request, or replaces how one was settled. */
  public void settle(IdKey id, AnsweredRequest answered, Settled settled) {
    waitingRequests -= answered.stage() instanceof Waiting ? 1 : 0;
    put(id, answered.with(settled));
  }

  public void putEarlyScore(IdKey id, Label score, long now) {
    earlyScores++;
    put(id, new IdEntry.EarlyLabel(early.add(now, id), score));
  }

  /**
   * Counts an early score as gone. The caller replaces its entry, with the request's or with a
   * later revision.
   */
  public void earlyScoreGone() {
    earlyScores--;
  }

  /** The time at which {@link #reviewNext} next has work, or {@link AgeQueue#NEVER}. */
  public long nextDue(Policy.Waits waits) {
    long due =
        Math.min(
            early.due(waits.earlyWait()), afterMaxWait.due(waits.maxWait() + waits.remember()));
    for (int i = 0; i < byAge.size(); i++) {
      due = Math.min(due, byAge.get(i).due(age(i, waits)));
    }
    return due;
  }

  /** Looks at one id that is due at the time that {@link #nextDue} gave. */
  public void reviewNext(long due, Policy.Waits waits, Expiry expiry) {
    if (early.due(waits.earlyWait()) == due) {
      expireEarlyScore(expiry);
      return;
    }
    for (int i = 0; i < byAge.size(); i++) {
      if (byAge.get(i).due(age(i, waits)) == due) {
        review(i, due, waits, expiry);
        return;
      }
    }
    long since = afterMaxWait.oldest();
    IdKey id = afterMaxWait.take();
    // An id that was forgotten and used again is also further back in a queue, and is skipped here.
    if (get(id) instanceof AnsweredRequest answered
        && answered.since() <= since
        && answered.stage() instanceof Settled settled) {
      if (forgotten(answered, due, waits)) {
        remove(id);
      } else {
        // It was settled after the longest wait: through an outage, or before that wait was
        // shortened.
        afterMaxWait.add(settled.at() - waits.maxWait(), id);
      }
    }
  }

  /**
   * Reviews a few ids by the wall time, so that settled ids do not pile up while a backlog holds
   * the clock still. Nothing expires here. Only ids settled since the job started are removed, so
   * that downtime does not count towards {@code labels.remember}.
   */
  public void forgetDuringBacklog(long started, long now, Policy.Waits waits) {
    for (int i = 0; i < byAge.size() && age(i, waits) < waits.maxWait(); i++) {
      AgeQueue<IdKey> queue = byAge.get(i);
      // An event adds one id, so two reviews for each keep the queue from growing.
      for (int reviews = 0; reviews < 2 && queue.due(age(i, waits)) <= now; reviews++) {
        long since = queue.oldest();
        IdKey id = queue.take();
        if (get(id) instanceof AnsweredRequest answered && answered.since() <= since) {
          if (answered.stage() instanceof Settled settled
              && settled.at() >= started
              && forgotten(answered, now, waits)) {
            remove(id);
          } else {
            ageQueue(i + 1).add(since, id);
          }
        }
      }
    }
  }

  private void review(int index, long due, Policy.Waits waits, Expiry expiry) {
    long since = byAge.get(index).oldest();
    IdKey id = byAge.get(index).take();
    if (!(get(id) instanceof AnsweredRequest answered) || answered.since() > since) {
      return;
    }
    if (forgotten(answered, due, waits)) {
      remove(id);
    } else if (age(index, waits) < waits.maxWait()) {
      ageQueue(index + 1).add(since, id);
    } else {
      if (answered.stage() instanceof Waiting waiting) {
        // The wait ended in the millisecond before the review was due.
        settle(id, answered, Settled.expired(due - 1));
        expiry.requestExpired(answered, waiting);
      }
      afterMaxWait.add(since, id);
    }
  }

  private void expireEarlyScore(Expiry expiry) {
    long since = early.oldest();
    IdKey id = early.take();
    if (get(id) instanceof IdEntry.EarlyLabel held && held.since() <= since) {
      earlyScores--;
      remove(id);
      expiry.scoreExpired(held.score());
    }
  }

  /**
   * Ends the oldest id's wait, and forgets the id. There must be one, and all others must follow.
   */
  public void clearNext(Expiry expiry) {
    if (!early.isEmpty()) {
      expireEarlyScore(expiry);
      return;
    }
    AgeQueue<IdKey> queue = afterMaxWait;
    for (int i = byAge.size() - 1; queue.isEmpty(); i--) {
      queue = byAge.get(i);
    }
    IdKey id = queue.take();
    if (waitingRequests > 0
        && get(id) instanceof AnsweredRequest answered
        && answered.stage() instanceof Waiting waiting) {
      waitingRequests--;
      expiry.requestExpired(answered, waiting);
    }
    // The bytes are counted as freed at the end, which spares reading each settled id.
    ids.remove(id);
    last = null;
    bytes = isEmpty() ? 0 : bytes;
  }

  public boolean isEmpty() {
    return waitingRequests == 0
        && early.isEmpty()
        && afterMaxWait.isEmpty()
        && byAge.stream().allMatch(AgeQueue::isEmpty);
  }

  private AgeQueue<IdKey> queue(String name) {
    return new AgeQueue<>(store, name, IdKey::write, IdKey::read);
  }

  private AgeQueue<IdKey> ageQueue(int index) {
    if (index == byAge.size()) {
      byAge.add(queue(Integer.toString(index)));
    }
    return byAge.get(index);
  }

  /**
   * The first age is 1.5 times {@code labels.remember}, so most ids are removed at their first
   * review.
   */
  private static long age(int index, Policy.Waits waits) {
    long age = Math.max(SHORTEST_AGE, waits.remember() + waits.remember() / 2);
    for (int i = 0; i < index && age < waits.maxWait(); i++) {
      age *= 4;
    }
    return Math.min(age, waits.maxWait());
  }

  public Saved save() {
    return new Saved(
        waitingRequests,
        earlyScores,
        bytes,
        early.save(),
        afterMaxWait.save(),
        byAge.stream().map(AgeQueue::save).toList());
  }

  public void restore(Saved saved) {
    waitingRequests = saved.waitingRequests;
    earlyScores = saved.earlyScores;
    bytes = saved.bytes;
    early.restore(saved.early);
    afterMaxWait.restore(saved.afterMaxWait);
    saved.byAge.forEach(position -> ageQueue(byAge.size()).restore(position));
  }
}
