package io.coverstream.tenant.pending;

import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Label;
import io.coverstream.tenant.pending.AnsweredRequest.Settled;
import io.coverstream.tenant.pending.AnsweredRequest.Waiting;
import io.coverstream.tenant.policy.Policy;
import io.coverstream.tenant.schedule.SizeLimit;
import io.coverstream.tenant.store.AgeQueue;
import io.coverstream.tenant.store.IdKey;
import io.coverstream.tenant.store.TenantStore;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A tenant's ids: requests that wait for a label, labels that wait for a request, and settled
 * requests that are remembered so that repeats are known. It also expires them, without ever
 * scanning them.
 *
 * <p>Settling a request touches no index. Each request sits in the {@link ReviewQueues}. At a
 * review it is removed if it was settled over {@code labels.remember} ago, and at its last review
 * it expires.
 */
public final class IdTable {

  /** What an id takes beyond its entry: its key twice, and its place in an index. */
  private static final int OVERHEAD = 2 * IdKey.BYTES + 20;

  /** What happens to an id whose time is up. */
  public interface Expiry {
    void requestExpired(AnsweredRequest answered, Waiting waiting);

    void labelExpired(Label label);
  }

  /** The part of the tenant's header that this class keeps. */
  public record Saved(
      long waitingRequests,
      long earlyLabels,
      long bytes,
      AgeQueue.Position early,
      AgeQueue.Position afterMaxWait,
      List<AgeQueue.Position> byAge,
      AgeQueue.Position sampled,
      WaitGrowth.Saved growth) {}

  private final TenantStore store;
  private final TenantStore.Ids ids;
  private final ByteWriter scratch;
  private final AgeQueue<IdKey> early;

  /** Requests past the longest wait, all settled. */
  private final AgeQueue<IdKey> afterMaxWait;

  /** Expired requests that are forgotten, except by {@link #sampledRequest}. */
  private final AgeQueue<IdKey> sampled;

  private final Supplier<Policy.Waits> given;
  private final WaitGrowth growth = new WaitGrowth();
  private final ReviewQueues<IdKey> byAge = new ReviewQueues<>(this::queue);
  private long waitingRequests;
  private long earlyLabels;

  /** What all ids take. Those that release 1 stored are not counted. */
  private long bytes;

  /** The id last read or written, and what it takes. A write follows a read of the same id. */
  private @Nullable IdKey last;

  private int lastBytes;

  /** {@code given} has the waits of the tenant's settings. */
  public IdTable(TenantStore store, Supplier<Policy.Waits> given, ByteWriter scratch) {
    this.given = given;
    this.store = store;
    this.ids = store.ids();
    this.scratch = scratch;
    this.early = queue("early");
    this.afterMaxWait = queue("past");
    this.sampled = queue("sampled");
  }

  /** The waits in force. */
  public Policy.Waits waits() {
    return growth.of(given.get());
  }

  /** As {@link WaitGrowth#sawDelay}. */
  public void sawDelay(long delay) {
    growth.sawDelay(delay);
  }

  /** As {@link WaitGrowth#checkRoom}. */
  public void checkRoom(SizeLimit size) {
    growth.checkRoom(size, Math.max(waitingRequests, earlyLabels));
  }

  public void forgetDelays() {
    growth.restore(WaitGrowth.Saved.NO_LABEL);
  }

  public long waitingRequests() {
    return waitingRequests;
  }

  public long earlyLabels() {
    return earlyLabels;
  }

  /** About how many bytes the ids take in the store. */
  public long bytes() {
    return bytes;
  }

  /** The id's entry, unless it was settled so long ago that it counts as forgotten. */
  public @Nullable IdEntry find(IdKey id, long clock) {
    IdEntry entry = get(id);
    return entry != null && forgotten(entry, clock) ? null : entry;
  }

  /** The request of an id that {@link #find} does not know, if it is kept to learn the delay. */
  public @Nullable AnsweredRequest sampledRequest(IdKey id) {
    return given.get().canGrow()
            && !sampled.isEmpty()
            && get(id) instanceof AnsweredRequest answered
            && answered.stage() instanceof Settled settled
            && settled.isExpired()
        ? answered
        : null;
  }

  /**
   * Whether another request may take the id. The time for revisions counts towards {@code
   * labels.remember} here, so that allowing them keeps no id from being used again.
   */
  public boolean isFree(AnsweredRequest answered, long clock) {
    return answered.stage() instanceof Settled settled
        && !settled.isExpired()
        && settled.at() + Math.max(0, waits().remember() - waits().revisable()) < clock;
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

  private boolean forgotten(IdEntry entry, long clock) {
    if (!(entry instanceof AnsweredRequest answered
        && answered.stage() instanceof Settled settled)) {
      return false;
    }
    Policy.Waits waits = waits();
    long from =
        settled.fromRow()
            ? Math.max(settled.at(), answered.since() + waits.maxWait())
            : settled.at();
    return from + waits.remember() < clock;
  }

  /** Starts a request's wait, and returns the time from which it counts. Call {@link #put} next. */
  public long startWaiting(IdKey id, long now) {
    waitingRequests++;
    return byAge.add(now, id);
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

  public void putEarlyLabel(IdKey id, Label label, long now) {
    earlyLabels++;
    put(id, new IdEntry.EarlyLabel(early.add(now, id), label));
  }

  /**
   * Counts an early label as gone. The caller replaces its entry, with the request's or with a
   * later revision.
   */
  public void earlyLabelGone() {
    earlyLabels--;
  }

  /** Drops an early label that was taken back. */
  public void removeEarlyLabel(IdKey id) {
    earlyLabels--;
    remove(id);
  }

  /** The time at which {@link #reviewNext} next has work, or {@link AgeQueue#NEVER}. */
  public long nextDue() {
    Policy.Waits waits = waits();
    long due =
        Math.min(
            early.due(waits.earlyWait()), afterMaxWait.due(waits.maxWait() + waits.remember()));
    return Math.min(due, Math.min(byAge.nextDue(waits), sampled.due(waits.longestWait())));
  }

  /** Looks at one id that is due at the time that {@link #nextDue} gave. */
  public void reviewNext(long due, Expiry expiry) {
    Policy.Waits waits = waits();
    if (early.due(waits.earlyWait()) == due) {
      expireEarlyLabel(expiry);
    } else if (byAge.nextDue(waits) == due) {
      review(byAge.takeDue(due, waits), due, expiry);
    } else {
      reviewSettled(sampled.due(waits.longestWait()) == due ? sampled : afterMaxWait, due);
    }
  }

  private void reviewSettled(AgeQueue<IdKey> queue, long due) {
    long since = queue.oldest();
    IdKey id = queue.take();
    // An id that was forgotten and used again is also further back in a queue, and is skipped here.
    if (!(get(id) instanceof AnsweredRequest answered
        && answered.since() <= since
        && answered.stage() instanceof Settled settled)) {
      return;
    }
    if (!forgotten(answered, due)) {
      // It was settled after the longest wait: through an outage, or before that wait was
      // shortened.
      afterMaxWait.add(Math.max(answered.since(), settled.at() - waits().maxWait()), id);
    } else if (queue.equals(afterMaxWait)
        && settled.isExpired()
        && waits().canGrow()
        && growth.samplesNext()) {
      sampled.add(since, id);
    } else {
      remove(id);
    }
  }

  /**
   * Reviews a few ids by the wall time, so that settled ids do not pile up while a backlog holds
   * the clock still. Nothing expires here. Only ids settled since the job started are removed, so
   * that downtime does not count towards {@code labels.remember}.
   */
  public void forgetDuringBacklog(long started, long now) {
    // An event adds one id, so two reviews for each keep a queue from growing.
    byAge.takeSomeDue(
        now,
        waits(),
        taken -> {
          if (get(taken.item()) instanceof AnsweredRequest answered
              && answered.since() <= taken.since()) {
            if (answered.stage() instanceof Settled settled
                && settled.at() >= started
                && forgotten(answered, now)) {
              remove(taken.item());
            } else {
              byAge.moveOn(taken);
            }
          }
        });
  }

  private void review(ReviewQueues.Taken<IdKey> taken, long due, Expiry expiry) {
    IdKey id = taken.item();
    if (!(get(id) instanceof AnsweredRequest answered) || answered.since() > taken.since()) {
      return;
    }
    if (forgotten(answered, due)) {
      remove(id);
    } else if (!ReviewQueues.isLastReview(taken, waits())) {
      if (answered.stage() instanceof Settled settled
          && settled.fromRow()
          && settled.revisable() != null
          && settled.at() < due) {
        put(id, answered.with(settled.withoutRevisable()));
      }
      byAge.moveOn(taken);
    } else {
      if (answered.stage() instanceof Waiting waiting) {
        // The wait ended in the millisecond before the review was due.
        settle(id, answered, Settled.expired(due - 1));
        expiry.requestExpired(answered, waiting);
      }
      afterMaxWait.add(taken.since(), id);
    }
  }

  private void expireEarlyLabel(Expiry expiry) {
    long since = early.oldest();
    IdKey id = early.take();
    if (get(id) instanceof IdEntry.EarlyLabel held && held.since() <= since) {
      removeEarlyLabel(id);
      expiry.labelExpired(held.label());
    }
  }

  /**
   * Ends the oldest id's wait, and forgets the id. There must be one, and all others must follow.
   */
  public void clearNext(Expiry expiry) {
    if (!early.isEmpty()) {
      expireEarlyLabel(expiry);
      return;
    }
    AgeQueue<IdKey> past = sampled.isEmpty() ? afterMaxWait : sampled;
    IdKey id = past.isEmpty() ? byAge.takeOldest().item() : past.take();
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
        && sampled.isEmpty()
        && byAge.size() == 0;
  }

  private AgeQueue<IdKey> queue(String name) {
    return new AgeQueue<>(store, name, IdKey::write, IdKey::read);
  }

  public Saved save() {
    return new Saved(
        waitingRequests,
        earlyLabels,
        bytes,
        early.save(),
        afterMaxWait.save(),
        byAge.save(),
        sampled.save(),
        growth.save());
  }

  public void restore(Saved saved) {
    waitingRequests = saved.waitingRequests;
    earlyLabels = saved.earlyLabels;
    bytes = saved.bytes;
    early.restore(saved.early);
    afterMaxWait.restore(saved.afterMaxWait);
    byAge.restore(saved.byAge);
    sampled.restore(saved.sampled);
    growth.restore(saved.growth);
  }
}
