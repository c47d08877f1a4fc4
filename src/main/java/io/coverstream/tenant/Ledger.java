package io.coverstream.tenant;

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
final class Ledger {
  private static final long SHORTEST_AGE = 1000;

  /** What happens to an id whose time is up. */
  interface Expiry {
    void unlabelled(Ticket ticket, Ticket.Waiting waiting);

    void unclaimed(Score score);
  }

  private final Store store;
  private final Store.Ids ids;
  private final ByteWriter scratch;
  private final AgeQueue<IdKey> early;

  /** Requests past the longest wait, all settled. */
  private final AgeQueue<IdKey> past;

  private final List<AgeQueue<IdKey>> stages = new ArrayList<>();
  private long waitingRequests;
  private long earlyScores;

  Ledger(Store store, ByteWriter scratch) {
    this.store = store;
    this.ids = store.ids();
    this.scratch = scratch;
    this.early = queue("early");
    this.past = queue("past");
  }

  long waitingRequests() {
    return waitingRequests;
  }

  long earlyScores() {
    return earlyScores;
  }

  /** A hint that these ids are about to be looked for. */
  void expect(@Nullable IdKey[] keys) {
    ids.expect(keys);
  }

  /** The id's entry, unless it was settled so long ago that it counts as forgotten. */
  @Nullable Entry find(IdKey id, long clock, Policy.Waits waits) {
    Entry entry = get(id);
    return entry != null && forgotten(entry, clock, waits) ? null : entry;
  }

  private @Nullable Entry get(IdKey id) {
    byte[] bytes = ids.get(id);
    return bytes == null ? null : EntryFormat.read(bytes);
  }

  private static boolean forgotten(Entry entry, long clock, Policy.Waits waits) {
    return entry instanceof Ticket ticket
        && ticket.stage() instanceof Ticket.Settled settled
        && settled.at() + waits.settled() < clock;
  }

  /** Starts a request's wait, and returns the time from which it counts. Its ticket must follow. */
  long beginWait(IdKey id, long now) {
    waitingRequests++;
    return stage(0).add(now, id);
  }

  void put(IdKey id, Entry entry) {
    ids.put(id, EntryFormat.write(entry, scratch));
  }

  void settle(IdKey id, Ticket ticket, boolean labelled, long now) {
    waitingRequests--;
    put(id, ticket.settled(labelled, now));
  }

  void hold(IdKey id, Score score, long now) {
    earlyScores++;
    put(id, new Entry.EarlyScore(early.add(now, id), score));
  }

  /** An early score's request has come, and its ticket will take the entry's place. */
  void claim() {
    earlyScores--;
  }

  /** The time at which {@link #step} next has work, or {@link Tenant#NEVER}. */
  long nextDue(Policy.Waits waits) {
    long due = Math.min(due(early, waits.request()), due(past, waits.label() + waits.settled()));
    for (int i = 0; i < stages.size(); i++) {
      due = Math.min(due, due(stages.get(i), age(i, waits)));
    }
    return due;
  }

  /** Looks at one id that is due at the time that {@link #nextDue} gave. */
  void step(long due, Policy.Waits waits, Expiry expiry) {
    if (due(early, waits.request()) == due) {
      dropEarly(expiry);
      return;
    }
    for (int i = 0; i < stages.size(); i++) {
      if (due(stages.get(i), age(i, waits)) == due) {
        review(i, due, waits, expiry);
        return;
      }
    }
    long since = past.oldest();
    IdKey id = past.take();
    // An id that has been used again since has a later place of its own.
    if (get(id) instanceof Ticket ticket
        && ticket.since() <= since
        && ticket.stage() instanceof Ticket.Settled settled) {
      if (forgotten(ticket, due, waits)) {
        ids.remove(id);
      } else {
        // It was settled after the longest wait: through an outage, or before that wait was
        // shortened.
        past.add(settled.at() - waits.label(), id);
      }
    }
  }

  /**
   * Looks at a few ids whose age has come by the wall clock, while the clock stands still behind a
   * backlog. It forgets only those settled since the job started: for them, no outage lies between
   * an event and its repeat. Nothing expires.
   */
  void hurry(long started, long now, Policy.Waits waits) {
    for (int i = 0; i < stages.size() && age(i, waits) < waits.label(); i++) {
      AgeQueue<IdKey> stage = stages.get(i);
      for (int looks = 0; looks < 2 && due(stage, age(i, waits)) <= now; looks++) {
        long since = stage.oldest();
        IdKey id = stage.take();
        if (get(id) instanceof Ticket ticket && ticket.since() <= since) {
          if (ticket.stage() instanceof Ticket.Settled settled
              && settled.at() >= started
              && forgotten(ticket, now, waits)) {
            ids.remove(id);
          } else {
            stage(i + 1).add(since, id);
          }
        }
      }
    }
  }

  private void review(int stage, long due, Policy.Waits waits, Expiry expiry) {
    long since = stages.get(stage).oldest();
    IdKey id = stages.get(stage).take();
    if (!(get(id) instanceof Ticket ticket) || ticket.since() > since) {
      return;
    }
    if (forgotten(ticket, due, waits)) {
      ids.remove(id);
    } else if (age(stage, waits) < waits.label()) {
      stage(stage + 1).add(since, id);
    } else {
      if (ticket.stage() instanceof Ticket.Waiting waiting) {
        settle(id, ticket, false, due - 1);
        expiry.unlabelled(ticket, waiting);
      }
      past.add(since, id);
    }
  }

  private void dropEarly(Expiry expiry) {
    long since = early.oldest();
    IdKey id = early.take();
    if (get(id) instanceof Entry.EarlyScore held && held.since() <= since) {
      earlyScores--;
      ids.remove(id);
      expiry.unclaimed(held.score());
    }
  }

  /** Ends every wait, oldest first, and forgets every id. */
  void clear(Expiry expiry) {
    while (!early.isEmpty()) {
      dropEarly(expiry);
    }
    clear(past, expiry);
    for (int i = stages.size() - 1; i >= 0; i--) {
      clear(stages.get(i), expiry);
    }
  }

  private void clear(AgeQueue<IdKey> queue, Expiry expiry) {
    while (!queue.isEmpty()) {
      IdKey id = queue.take();
      if (waitingRequests > 0
          && get(id) instanceof Ticket ticket
          && ticket.stage() instanceof Ticket.Waiting waiting) {
        waitingRequests--;
        expiry.unlabelled(ticket, waiting);
      }
      ids.remove(id);
    }
  }

  boolean isEmpty() {
    return early.isEmpty() && past.isEmpty() && stages.stream().allMatch(AgeQueue::isEmpty);
  }

  private AgeQueue<IdKey> queue(String name) {
    return new AgeQueue<>(store, name, IdKey::write, IdKey::read);
  }

  private AgeQueue<IdKey> stage(int index) {
    if (index == stages.size()) {
      stages.add(queue(Integer.toString(index)));
    }
    return stages.get(index);
  }

  /** The first age is half as much again as ids are remembered, so that most go at first sight. */
  private static long age(int stage, Policy.Waits waits) {
    long age = Math.max(SHORTEST_AGE, waits.settled() + waits.settled() / 2);
    for (int i = 0; i < stage && age < waits.label(); i++) {
      age *= 4;
    }
    return Math.min(age, waits.label());
  }

  /** A wait includes its last millisecond. */
  private static long due(AgeQueue<IdKey> queue, long age) {
    return queue.isEmpty() ? Tenant.NEVER : queue.oldest() + age + 1;
  }

  void write(ByteWriter out) {
    out.count(waitingRequests).count(earlyScores);
    early.write(out);
    past.write(out);
    out.count(stages.size());
    for (AgeQueue<IdKey> stage : stages) {
      stage.write(out);
    }
  }

  void read(ByteReader in) {
    waitingRequests = in.count();
    earlyScores = in.count();
    early.read(in);
    past.read(in);
    int count = in.length(6);
    for (int i = 0; i < count; i++) {
      stage(i).read(in);
    }
  }
}
