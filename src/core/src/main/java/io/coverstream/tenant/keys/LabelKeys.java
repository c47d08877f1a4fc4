package io.coverstream.tenant.keys;

import static java.util.Objects.requireNonNull;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Event;
import io.coverstream.event.EventFormat;
import io.coverstream.event.Fingerprint;
import io.coverstream.event.Input;
import io.coverstream.event.Label;
import io.coverstream.event.Order;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.TenantKey;
import io.coverstream.tenant.keys.KeyHeader.HeldLabel;
import io.coverstream.tenant.pending.LabelRefusals;
import io.coverstream.tenant.pending.ReviewQueues;
import io.coverstream.tenant.policy.JobRules;
import io.coverstream.tenant.policy.Policy;
import io.coverstream.tenant.schedule.Rules;
import io.coverstream.tenant.schedule.Scheduler;
import io.coverstream.tenant.schedule.SizeLimit;
import io.coverstream.tenant.store.AgeQueue;
import io.coverstream.tenant.store.TenantStore;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * The rules for one tenant's label keys. A tenant's models may lie in different subtasks, so
 * requests that have a key pass through here first. A label for a key then becomes one label for
 * each request that can take it, or one rejection if none can.
 *
 * <p>Keys are reviewed as a model's ids are, by age. A deletion reviews them all.
 */
public final class LabelKeys implements Rules {
  /** A key holds one label for all models, and one for each that a label names. */
  private static final int MOST_HELD = 100;

  /** About what a request adds beyond three copies of its names. */
  private static final int ENTRY_BYTES = 600;

  private final JobRules job;
  private final Consumer<Input> out;
  private final ByteWriter scratch;
  private final KeyStore store;
  private final KeyedModels models;
  private final SizeLimit size;
  private final Scheduler scheduler;

  /** Every key. */
  private final ReviewQueues<String> byAge;

  /** The key of each label that is held for later requests. */
  private final AgeQueue<String> withHeldLabel;

  /** How many keys a deletion has yet to review. */
  private long toSweep;

  /**
   * Opens the tenant's keys in the store.
   *
   * @param out takes each request, each label for one request, and each rejection
   */
  public LabelKeys(
      TenantKey tenant, JobRules job, TenantStore stored, Consumer<Input> out, ByteWriter scratch) {
    this.job = job;
    this.out = out;
    this.scratch = scratch;
    store = new KeyStore(stored, scratch);
    KeyStore.Header header = store.open();
    models = new KeyedModels(job, store, header.waits());
    Function<String, AgeQueue<String>> queues =
        name -> new AgeQueue<>(stored, name, (key, to) -> to.text(key), ByteReader::text);
    byAge = new ReviewQueues<>(queues);
    byAge.restore(header.byAge());
    withHeldLabel = queues.apply("labels");
    withHeldLabel.restore(header.withHeldLabel());
    toSweep = header.toSweep();
    size = new SizeLimit(tenant, "index of label keys", job, this);
    // In event-time order, an event that was held past a watermark would reach its model late.
    long stepsPerTurn = job.order() == Order.ARRIVAL ? job.stepsPerTurn() : Long.MAX_VALUE;
    scheduler = new Scheduler(this, size, stepsPerTurn, stored, scratch);
    scheduler.start(header.scheduler(), false);
  }

  /** Whether the input comes here in place of going to its model. A change goes to both. */
  public static boolean takes(Input input) {
    return input instanceof Request request
        ? request.labelKey() != null
        : input instanceof Label label && label.isByKey();
  }

  /** What the keys of the tenant with this model are stored under. */
  public static TenantKey keyOf(TenantKey model) {
    return new TenantKey(model.tenant(), "");
  }

  @Override
  public Scheduler scheduler() {
    return scheduler;
  }

  @Override
  public void apply(Event event, long clock, long now, boolean late) throws RejectedException {
    if (event instanceof TenantChange change) {
      if (models.change(change, size) && change.action() == TenantChange.Action.DELETE) {
        toSweep = byAge.size();
      }
      return;
    }
    String key =
        requireNonNull(
            event instanceof Request request
                ? request.labelKey()
                : ((Label) event).details().key());
    KeyHeader header = store.header(key);
    if (header.reviewAt <= clock) {
      review(key, header, clock);
    }
    if (event instanceof Request request) {
      request(request, key, header, clock, now);
    } else {
      label((Label) event, key, header, clock, now);
    }
    if (header.queuedSince == AgeQueue.NEVER && !header.isEmpty()) {
      header.queuedSince = byAge.add(now, key);
    }
    store.put(key, header);
  }

  /** The model rejects a change for itself. */
  @Override
  public void reject(Event event, RejectedException rejected) {
    if (!(event instanceof TenantChange)) {
      out.accept(rejected.toRejection(event));
    }
  }

  /** Passes the request on, with any label that waits for it. */
  private void request(Request request, String key, KeyHeader header, long clock, long now)
      throws RejectedException {
    String model = request.key().model();
    KeyedRequest keyed =
        KeyedRequest.of(request, Fingerprint.of(request, scratch), models.deletions(model), now);
    int number = store.numberOf(key, keyed);
    if (number >= 0 && isRemembered(store.request(key, number), clock)) {
      out.accept(request);
      return;
    }
    if (number < 0) {
      if (header.requests >= job.limits().requestsPerKey()) {
        throw new RejectedException(
            Reason.OVER_LIMIT,
            "label_key: %s requests have '%s' already; give each actual a key of its own, or raise limits.requests-per-key."
                .formatted(header.requests, key));
      }
      size.reserve(ENTRY_BYTES + 3L * (key.length() + model.length() + request.id().length()));
      number = header.requests++;
    }
    out.accept(request);
    store.add(key, number, settledByHeld(keyed, header, clock, now));
    header.reviewAt = Math.min(header.reviewAt, keyed.rememberedUntil(models.waits(model)) + 1);
  }

  private KeyedRequest settledByHeld(KeyedRequest request, KeyHeader header, long clock, long now) {
    Policy.Waits waits = models.waits(request.model());
    Label latest = null;
    for (int i = 0; i < header.held.size(); i++) {
      HeldLabel held = header.held.get(i);
      if (held.isFor(request.model())
          && clock <= held.since() + waits.earlyWait()
          && request.expects().fits(held.label().truth())) {
        header.held.set(i, new HeldLabel(held.since(), true, held.label()));
        latest =
            latest == null || held.label().details().revision() > latest.details().revision()
                ? held.label()
                : latest;
      }
    }
    if (latest == null) {
      return request;
    }
    out.accept(request.labelFrom(latest));
    return request.labelled(latest, waits, now);
  }

  /** Settles the requests that can take the label, and holds it for later ones. */
  private void label(Label label, String key, KeyHeader header, long clock, long now)
      throws RejectedException {
    HeldLabel held = new HeldLabel(now, true, label);
    RejectedException refusal = null;
    boolean taken = false;
    for (int number = 0; number < header.requests; number++) {
      KeyedRequest request = store.request(key, number);
      if (held.isFor(request.model()) && isRemembered(request, clock)) {
        Policy.Waits waits = models.waits(request.model());
        try {
          request.requireTakes(label, waits, clock);
          taken = true;
          out.accept(request.labelFrom(label));
          store.replace(key, number, request.labelled(label, waits, now));
        } catch (RejectedException refused) {
          // The latest request's reason is the likeliest to matter.
          refusal = refused;
        }
      }
    }
    if (!taken && refusal != null) {
      throw refusal;
    }
    try {
      hold(new HeldLabel(now, taken, label), header);
    } catch (RejectedException notHeld) {
      if (!taken) {
        throw notHeld;
      }
    }
    withHeldLabel.add(now, key);
    header.reviewAt = Math.min(header.reviewAt, now + models.widest().earlyWait() + 1);
  }

  private void hold(HeldLabel next, KeyHeader header) throws RejectedException {
    Label label = next.label();
    HeldLabel earlier =
        header.held.stream().filter(each -> each.hasScopeOf(label)).findAny().orElse(null);
    if (earlier != null) {
      LabelRefusals.requireNewer(label, earlier.label().details().revision());
    } else if (header.held.size() >= MOST_HELD) {
      throw new RejectedException(
          Reason.OVER_LIMIT,
          "Labels for "
              + MOST_HELD
              + " models wait for requests with this label_key; send one label without a model.");
    }
    size.reserve(ENTRY_BYTES + (long) EventFormat.write(label, scratch).size());
    header.held.remove(earlier);
    header.held.add(next);
  }

  private boolean isRemembered(KeyedRequest request, long clock) {
    return request.deletions() == models.deletions(request.model())
        && clock <= request.rememberedUntil(models.waits(request.model()));
  }

  @Override
  public long nextDue() {
    Policy.Waits waits = models.widest();
    return Math.min(withHeldLabel.due(waits.earlyWait()), byAge.nextDue(waits));
  }

  @Override
  public int doDue(long due) {
    Policy.Waits waits = models.widest();
    if (withHeldLabel.due(waits.earlyWait()) == due) {
      String key = withHeldLabel.take();
      return review(key, store.header(key), due);
    }
    ReviewQueues.Taken<String> taken = byAge.takeDue(due, waits);
    return review(taken, due, ReviewQueues.isLastReview(taken, waits));
  }

  @Override
  public boolean isBusy() {
    return toSweep > 0;
  }

  @Override
  public int workNext(long clock) {
    toSweep--;
    return review(byAge.takeOldest(), clock, true);
  }

  @Override
  public void endWaits() {
    while (!withHeldLabel.isEmpty()) {
      withHeldLabel.take();
    }
    while (byAge.size() > 0) {
      review(byAge.takeOldest(), Long.MAX_VALUE, true);
    }
  }

  /**
   * Takes over a key for which release 2 set a timer of its own, when that timer fires. Such a key
   * may be in no queue.
   */
  public void adopt(String key, long clock) {
    KeyHeader header = store.header(key);
    review(key, header, clock);
    if (!header.isEmpty()) {
      header.queuedSince = byAge.add(clock, key);
      withHeldLabel.add(clock, key);
      store.put(key, header);
    }
    scheduler.changed();
  }

  /** Reviews a key that was taken from its queue, and queues it again if anything is left. */
  private int review(ReviewQueues.Taken<String> taken, long clock, boolean fromTheStart) {
    KeyHeader header = store.header(taken.item());
    // A key that was forgotten and used again is also further back in a queue.
    if (header.queuedSince > taken.since()) {
      return 1;
    }
    int steps = review(taken.item(), header, clock);
    if (!header.isEmpty() && fromTheStart) {
      header.queuedSince = byAge.addDueBy(header.reviewAt, clock, taken.item(), models.widest());
      store.put(taken.item(), header);
    } else if (!header.isEmpty()) {
      byAge.moveOn(taken);
    }
    return steps;
  }

  /**
   * Forgets the key's requests and labels whose time is up, and rejects a label that settled
   * nothing. Returns the steps taken.
   */
  private int review(String key, KeyHeader header, long clock) {
    long next = AgeQueue.NEVER;
    for (HeldLabel held : List.copyOf(header.held)) {
      long until = held.since() + models.widest().earlyWait();
      if (clock <= until) {
        next = Math.min(next, until + 1);
      } else if (header.held.remove(held) && !held.matched()) {
        reject(
            held.label(),
            new RejectedException(
                Reason.UNKNOWN_ID,
                "No request of this tenant%s has the label_key '%s', and none came within labels.early-wait. Check that the requests spell it the same, and that the label comes within labels.max-wait of them."
                    .formatted(held.label().details().allModels() ? "" : " and model", key)));
      }
    }
    int steps = 1 + header.requests;
    int kept = 0;
    long lastForgotten = Long.MIN_VALUE;
    for (int number = 0; number < header.requests; number++) {
      KeyedRequest request = store.request(key, number);
      boolean stays = isRemembered(request, clock);
      if (!stays || kept < number) {
        store.remove(key, number, request);
      }
      if (stays) {
        if (kept < number) {
          store.add(key, kept, request);
        }
        kept++;
        lastForgotten =
            Math.max(lastForgotten, request.rememberedUntil(models.waits(request.model())) + 1);
      }
    }
    header.requests = kept;
    // One review for all of the requests keeps its cost in proportion to their number.
    header.reviewAt = kept == 0 ? next : Math.min(next, lastForgotten);
    store.put(key, header);
    return steps;
  }

  @Override
  public boolean isActive() {
    return byAge.size() > 0 || !withHeldLabel.isEmpty() || scheduler.hasEvents();
  }

  @Override
  public long storedBytes() {
    return store.bytes();
  }

  @Override
  public long footprint() {
    return 3000 + models.footprint();
  }

  @Override
  public void flush(Scheduler.Saved saved) {
    store.close(
        new KeyStore.Header(saved, models.save(), toSweep, withHeldLabel.save(), byAge.save()),
        isActive());
  }
}
