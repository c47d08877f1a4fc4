package io.coverstream.tenant.pending;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Score;
import io.coverstream.tenant.Tenant;
import io.coverstream.tenant.policy.Policy;
import io.coverstream.tenant.store.AgeQueue;
import io.coverstream.tenant.store.IdKey;
import io.coverstream.tenant.store.TenantStore;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What is known of each of a tenant's ids, and when each must be looked at again.
 *
 * <p>Settling a request touches no index. Instead each request sits in one of a few queues, and is
 * looked at when it reaches that queue's age: then it is forgotten, or moves on to a queue of four
 * times the age, or, at the longest wait, expires. So a settled request is gone within a small
 * multiple of its own wait, and one that is never labelled is looked at a handful of times.
 */
public final class IdTable {
  private static final long SHORTEST_AGE = 1000;

  /** What happens to an id whose time is up. */
  public interface Expiry {
    void requestExpired(AnsweredRequest ticket, AnsweredRequest.Waiting waiting);

    void scoreExpired(Score score);
  }

  private final TenantStore store;
  private final TenantStore.Ids ids;
  private final ByteWriter scratch;
  private final AgeQueue<IdKey> early;

  /** Requests past the longest wait, all settled. */
  private final AgeQueue<IdKey> afterMaxWait;

  private final List<AgeQueue<IdKey>> byAge = new ArrayList<>();
  private long waitingRequests;
  private long earlyScores;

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

  /** A hint that these ids are about to be looked for. */
  public void prefetch(@Nullable IdKey[] keys) {
    ids.prefetch(keys);
  }

  /** The id's entry, unless it was settled so long ago that it counts as forgotten. */
  public @Nullable IdEntry find(IdKey id, long clock, Policy.Waits waits) {
    IdEntry entry = get(id);
    return entry != null && forgotten(entry, clock, waits) ? null : entry;
  }

  private @Nullable IdEntry get(IdKey id) {
    byte[] bytes = ids.get(id);
    return bytes == null ? null : IdEntryFormat.read(bytes);
  }

  private static boolean forgotten(IdEntry entry, long clock, Policy.Waits waits) {
    return entry instanceof AnsweredRequest ticket
        && ticket.stage() instanceof AnsweredRequest.Settled settled
        && settled.at() + waits.remember() < clock;
  }

  /** Starts a request's wait, and returns the time from which it counts. Its ticket must follow. */
  public long startWaiting(IdKey id, long now) {
    waitingRequests++;
    return ageQueue(0).add(now, id);
  }

  public void put(IdKey id, IdEntry entry) {
    ids.put(id, IdEntryFormat.write(entry, scratch));
  }

  public void settle(IdKey id, AnsweredRequest ticket, boolean labelled, long now) {
    waitingRequests--;
    put(id, ticket.settled(labelled, now));
  }

  public void putEarlyScore(IdKey id, Score score, long now) {
    earlyScores++;
    put(id, new IdEntry.EarlyScore(early.add(now, id), score));
  }

  /** An early score's request has come, and its ticket will take the entry's place. */
  public void earlyScoreMatched() {
    earlyScores--;
  }

  /** The time at which {@link #step} next has work, or {@link Tenant#NEVER}. */
  public long nextDue(Policy.Waits waits) {
    long due =
        Math.min(
            due(early, waits.earlyWait()), due(afterMaxWait, waits.maxWait() + waits.remember()));
    for (int i = 0; i < byAge.size(); i++) {
      due = Math.min(due, due(byAge.get(i), age(i, waits)));
    }
    return due;
  }

  /** Looks at one id that is due at the time that {@link #nextDue} gave. */
  public void reviewNext(long due, Policy.Waits waits, Expiry expiry) {
    if (due(early, waits.earlyWait()) == due) {
      expireEarlyScore(expiry);
      return;
    }
    for (int i = 0; i < byAge.size(); i++) {
      if (due(byAge.get(i), age(i, waits)) == due) {
        review(i, due, waits, expiry);
        return;
      }
    }
    long since = afterMaxWait.oldest();
    IdKey id = afterMaxWait.take();
    // An id that has been used again since has a later place of its own.
    if (get(id) instanceof AnsweredRequest ticket
        && ticket.since() <= since
        && ticket.stage() instanceof AnsweredRequest.Settled settled) {
      if (forgotten(ticket, due, waits)) {
        ids.remove(id);
      } else {
        // It was settled after the longest wait: through an outage, or before that wait was
        // shortened.
        afterMaxWait.add(settled.at() - waits.maxWait(), id);
      }
    }
  }

  /**
   * Looks at a few ids whose age has come by the wall clock, while the clock stands still behind a
   * backlog. It forgets only those settled since the job started: for them, no outage lies between
   * an event and its repeat. Nothing expires.
   */
  public void forgetDuringBacklog(long started, long now, Policy.Waits waits) {
    for (int i = 0; i < byAge.size() && age(i, waits) < waits.maxWait(); i++) {
      AgeQueue<IdKey> stage = byAge.get(i);
      for (int looks = 0; looks < 2 && due(stage, age(i, waits)) <= now; looks++) {
        long since = stage.oldest();
        IdKey id = stage.take();
        if (get(id) instanceof AnsweredRequest ticket && ticket.since() <= since) {
          if (ticket.stage() instanceof AnsweredRequest.Settled settled
              && settled.at() >= started
              && forgotten(ticket, now, waits)) {
            ids.remove(id);
          } else {
            ageQueue(i + 1).add(since, id);
          }
        }
      }
    }
  }

  private void review(int stage, long due, Policy.Waits waits, Expiry expiry) {
    long since = byAge.get(stage).oldest();
    IdKey id = byAge.get(stage).take();
    if (!(get(id) instanceof AnsweredRequest ticket) || ticket.since() > since) {
      return;
    }
    if (forgotten(ticket, due, waits)) {
      ids.remove(id);
    } else if (age(stage, waits) < waits.maxWait()) {
      ageQueue(stage + 1).add(since, id);
    } else {
      if (ticket.stage() instanceof AnsweredRequest.Waiting waiting) {
        settle(id, ticket, false, due - 1);
        expiry.requestExpired(ticket, waiting);
      }
      afterMaxWait.add(since, id);
    }
  }

  private void expireEarlyScore(Expiry expiry) {
    long since = early.oldest();
    IdKey id = early.take();
    if (get(id) instanceof IdEntry.EarlyScore held && held.since() <= since) {
      earlyScores--;
      ids.remove(id);
      expiry.scoreExpired(held.score());
    }
  }

  /** Ends every wait, oldest first, and forgets every id. */
  public void clear(Expiry expiry) {
    while (!early.isEmpty()) {
      expireEarlyScore(expiry);
    }
    clear(afterMaxWait, expiry);
    for (int i = byAge.size() - 1; i >= 0; i--) {
      clear(byAge.get(i), expiry);
    }
  }

  private void clear(AgeQueue<IdKey> queue, Expiry expiry) {
    while (!queue.isEmpty()) {
      IdKey id = queue.take();
      if (waitingRequests > 0
          && get(id) instanceof AnsweredRequest ticket
          && ticket.stage() instanceof AnsweredRequest.Waiting waiting) {
        waitingRequests--;
        expiry.requestExpired(ticket, waiting);
      }
      ids.remove(id);
    }
  }

  public boolean isEmpty() {
    return early.isEmpty() && afterMaxWait.isEmpty() && byAge.stream().allMatch(AgeQueue::isEmpty);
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

  /** The first age is half as much again as ids are remembered, so that most go at first sight. */
  private static long age(int stage, Policy.Waits waits) {
    long age = Math.max(SHORTEST_AGE, waits.remember() + waits.remember() / 2);
    for (int i = 0; i < stage && age < waits.maxWait(); i++) {
      age *= 4;
    }
    return Math.min(age, waits.maxWait());
  }

  /** A wait includes its last millisecond. */
  private static long due(AgeQueue<IdKey> queue, long age) {
    return queue.isEmpty() ? Tenant.NEVER : queue.oldest() + age + 1;
  }

  public void write(ByteWriter out) {
    out.count(waitingRequests).count(earlyScores);
    early.write(out);
    afterMaxWait.write(out);
    out.count(byAge.size());
    for (AgeQueue<IdKey> stage : byAge) {
      stage.write(out);
    }
  }

  public void read(ByteReader in) {
    waitingRequests = in.count();
    earlyScores = in.count();
    early.read(in);
    afterMaxWait.read(in);
    int count = in.length(6);
    for (int i = 0; i < count; i++) {
      ageQueue(i).read(in);
    }
  }
}
