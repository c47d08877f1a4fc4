package io.coverstream.tenant.keys;

import static java.util.Objects.requireNonNull;

import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Event;
import io.coverstream.event.EventFormat;
import io.coverstream.event.Fingerprint;
import io.coverstream.event.Input;
import io.coverstream.event.Label;
import io.coverstream.event.Limits;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.event.TenantChange;
import io.coverstream.tenant.keys.KeyHeader.HeldLabel;
import io.coverstream.tenant.pending.LabelRefusals;
import io.coverstream.tenant.policy.Capacity;
import io.coverstream.tenant.policy.Policy;
import io.coverstream.tenant.store.AgeQueue;
import io.coverstream.tenant.store.TenantStore;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/**
 * The rules for one tenant's label keys. A tenant's models may lie in different subtasks, so
 * requests that have a key pass through here first. A label for a key then becomes one score for
 * each request that can take it, or one rejection if none can.
 *
 * <p>An instance serves one turn, and ends it with {@link #flush}. Clock and now are as in a
 * tenant.
 */
public final class LabelKeys {
  /** A key holds one label for all models, and one for each that a label names. */
  private static final int MOST_HELD = 100;

  /**
   * About what a request adds beyond three copies of its names, and a deferred event beyond twice
   * its bytes.
   */
  private static final int ENTRY_BYTES = 600;

  /** Where results go, and who calls {@link #review} on time. */
  public interface Host {
    /** Takes a request, a score for one request, or a rejection. */
    void emit(Input input);

    /** Moves the key's review. Either time may be {@link AgeQueue#NEVER}. */
    void reschedule(String key, long from, long to);
  }

  /**
   * What holds for all tenants.
   *
   * @param waits those of a model with these settings of its own; bad ones throw an {@link
   *     IllegalArgumentException}
   */
  public record Rules(
      Function<Map<String, String>, Policy.Waits> waits, Limits limits, Capacity capacity) {}

  private final Rules rules;
  private final Host host;
  private final ByteWriter scratch;
  private final KeyStore store;
  private final long bytesBefore;
  private final Map<String, KeyStore.Model> models = new HashMap<>();

  public LabelKeys(Rules rules, TenantStore store, Host host, ByteWriter scratch) {
    this.rules = rules;
    this.host = host;
    this.scratch = scratch;
    this.store = new KeyStore(store, scratch);
    bytesBefore = bytes();
  }

  /** Whether the input comes here in place of going to its model. A change goes to both. */
  public static boolean takes(Input input) {
    return input instanceof Request request
        ? request.labelKey() != null
        : input instanceof Label score && score.isByKey();
  }

  public void apply(Event event, long clock, long now) {
    try {
      if (event instanceof TenantChange change) {
        change(change);
        return;
      }
      String key =
          requireNonNull(
              event instanceof Request request
                  ? request.labelKey()
                  : ((Label) event).details().key());
      review(key, clock);
      KeyHeader header = store.header(key);
      long due =
          event instanceof Request request
              ? request(request, key, header, clock, now)
              : label((Label) event, key, header, clock, now);
      save(key, header, Math.min(header.reviewAt, due));
    } catch (RejectedException rejected) {
      reject(event, rejected);
    }
  }

  /** The model rejects a change for itself. */
  private void reject(Event event, RejectedException rejected) {
    if (!(event instanceof TenantChange)) {
      host.emit(rejected.toRejection(event));
    }
  }

  /**
   * Passes the request on, with any label that waits for it. Returns when the key next needs a
   * review.
   */
  private long request(Request request, String key, KeyHeader header, long clock, long now)
      throws RejectedException {
    String model = request.key().model();
    KeyedRequest keyed =
        new KeyedRequest(
            model,
            request.id(),
            request.time(),
            Fingerprint.of(request, scratch),
            KeyedRequest.Expects.of(request.forecast()),
            model(model).deletions(),
            now,
            KeyedRequest.UNLABELLED,
            false,
            0);
    int number = store.numberOf(key, keyed);
    if (number >= 0 && isRemembered(store.request(key, number), clock)) {
      host.emit(request);
      return AgeQueue.NEVER;
    }
    if (number < 0) {
      if (header.requests >= rules.limits.requestsPerKey()) {
        throw new RejectedException(
            Reason.OVER_LIMIT,
            "label_key: %s requests have '%s' already; give each actual a key of its own, or raise limits.requests-per-key."
                .formatted(header.requests, key));
      }
      reserve(request, ENTRY_BYTES + 3L * (key.length() + model.length() + request.id().length()));
      number = header.requests++;
    }
    host.emit(request);
    store.add(key, number, settledByHeld(keyed, header, clock, now));
    return keyed.rememberedUntil(waits(model)) + 1;
  }

  private KeyedRequest settledByHeld(KeyedRequest request, KeyHeader header, long clock, long now) {
    Policy.Waits waits = waits(request.model());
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
    host.emit(request.scoreFrom(latest));
    return request.labelled(latest, waits, now);
  }

  /**
   * Settles the requests that can take the label, and holds it for later ones. Returns when the key
   * next needs a review.
   */
  private long label(Label label, String key, KeyHeader header, long clock, long now)
      throws RejectedException {
    HeldLabel held = new HeldLabel(now, true, label);
    RejectedException refusal = null;
    boolean taken = false;
    for (int number = 0; number < header.requests; number++) {
      KeyedRequest request = store.request(key, number);
      if (held.isFor(request.model()) && isRemembered(request, clock)) {
        Policy.Waits waits = waits(request.model());
        RejectedException refused = request.refusal(label, waits, clock);
        if (refused == null) {
          taken = true;
          host.emit(request.scoreFrom(label));
          store.replace(key, number, request.labelled(label, waits, now));
        } else {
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
    return now + earlyWait() + 1;
  }

  private void hold(HeldLabel next, KeyHeader header) throws RejectedException {
    Label label = next.label();
    HeldLabel earlier =
        header.held.stream().filter(each -> each.hasScopeOf(label)).findAny().orElse(null);
    if (earlier != null && label.details().revision() <= earlier.label().details().revision()) {
      throw LabelRefusals.stale(label.details().revision(), earlier.label().details().revision());
    } else if (earlier == null && header.held.size() >= MOST_HELD) {
      throw new RejectedException(
          Reason.OVER_LIMIT,
          "Labels for "
              + MOST_HELD
              + " models wait for requests with this label_key; send one label without a model.");
    }
    // A label that has been used is never rejected, so it needs no copy of its record.
    HeldLabel kept =
        next.matched() ? new HeldLabel(next.since(), true, withoutContent(label)) : next;
    reserve(label, ENTRY_BYTES + (long) EventFormat.write(kept.label(), scratch).size());
    header.held.remove(earlier);
    header.held.add(kept);
  }

  private static Label withoutContent(Label label) {
    return new Label(
        label.key(),
        label.id(),
        label.time(),
        label.truth(),
        label.echo(),
        label.details(),
        null,
        label.origin().withoutContent());
  }

  /**
   * If the key's review is due, forgets its requests and labels whose time is up, and rejects a
   * label that settled nothing.
   */
  public void review(String key, long clock) {
    KeyHeader header = store.header(key);
    if (header.reviewAt > clock) {
      return;
    }
    long next = AgeQueue.NEVER;
    for (HeldLabel held : List.copyOf(header.held)) {
      if (clock <= held.since() + earlyWait()) {
        next = Math.min(next, held.since() + earlyWait() + 1);
      } else if (header.held.remove(held) && !held.matched()) {
        reject(
            held.label(),
            new RejectedException(
                Reason.UNKNOWN_ID,
                "No request of this tenant%s has the label_key '%s', and none came within labels.early-wait. Check that the requests spell it the same, and that the label comes within labels.max-wait of them."
                    .formatted(held.label().details().allModels() ? "" : " and model", key)));
      }
    }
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
            Math.max(lastForgotten, request.rememberedUntil(waits(request.model())) + 1);
      }
    }
    header.requests = kept;
    // One review for all of the requests keeps its cost in proportion to their number.
    save(key, header, kept == 0 ? next : Math.min(next, lastForgotten));
  }

  private void save(String key, KeyHeader header, long reviewAt) {
    if (reviewAt != header.reviewAt) {
      host.reschedule(key, header.reviewAt, reviewAt);
      header.reviewAt = reviewAt;
    }
    store.put(key, header);
  }

  private boolean isRemembered(KeyedRequest request, long clock) {
    return request.deletions() == model(request.model()).deletions()
        && clock <= request.rememberedUntil(waits(request.model()));
  }

  private void change(TenantChange change) throws RejectedException {
    String name = change.key().model();
    KeyStore.Model old = model(name);
    if (change.version() <= old.version()) {
      return;
    }
    Map<String, String> settings =
        change.action() == TenantChange.Action.RESET ? old.settings() : change.settings();
    try {
      long earlyWait = rules.waits.apply(settings).earlyWait();
      if (old.equals(KeyStore.Model.UNCHANGED)) {
        reserve(change, EventFormat.write(change, scratch).size());
      }
      store.longestEarlyWait = Math.max(store.longestEarlyWait, earlyWait);
    } catch (IllegalArgumentException badSettings) {
      return;
    }
    long deletions = old.deletions() + (change.action() == TenantChange.Action.DELETE ? 1 : 0);
    models.put(name, new KeyStore.Model(change.version(), deletions, settings));
    store.put(name, model(name));
  }

  private KeyStore.Model model(String name) {
    return models.computeIfAbsent(name, store::model);
  }

  private Policy.Waits waits(String model) {
    return rules.waits.apply(model(model).settings());
  }

  /** How long a label is held: for as long as any model might take it. */
  private long earlyWait() {
    return Math.max(store.longestEarlyWait, rules.waits.apply(Map.of()).earlyWait());
  }

  private void reserve(Event event, long growth) throws RejectedException {
    if (store.bytes + growth > rules.limits.tenantBytes()) {
      throw full("limits.tenant-size; raise that");
    }
    reserveHeap(event, growth);
  }

  private void reserveHeap(Event event, long growth) throws RejectedException {
    if (bytes() == 0) {
      rules.capacity.admit(event.key());
    }
    if (!rules.capacity.fits(bytesBefore, bytes() + growth, 0)) {
      throw full("their share of limits.memory; give the job more heap, set state.backend=rocksdb");
    }
  }

  private RejectedException full(String limit) {
    return new RejectedException(
        Reason.OVER_LIMIT,
        "The tenant's label keys take %s bytes, and cannot grow past %s, or shorten labels.max-wait and labels.remember."
            .formatted(bytes(), limit));
  }

  /**
   * Counts an event that must wait for the event-time clock. Past a limit it rejects the event, and
   * returns false.
   */
  public boolean defer(Event event) {
    long heap = ENTRY_BYTES + 2L * EventFormat.write(event, scratch).size();
    try {
      if (store.deferred >= rules.limits.waiting()) {
        throw new RejectedException(
            Reason.OVER_LIMIT,
            store.deferred
                + " events of this tenant wait for the event-time clock; feed every partition, set event-time.idleness, or raise limits.waiting.");
      }
      // They stop an eighth short, so that the first of them has room when its turn comes.
      reserveHeap(event, heap + store.deferredBytes / 8);
    } catch (RejectedException rejected) {
      reject(event, rejected);
      return false;
    }
    store.deferred++;
    store.deferredBytes += heap;
    return true;
  }

  /** Counts deferred events as having their turn now, each as of their mean size. */
  public void releaseDeferred(int events) {
    if (events > 0) {
      store.deferredBytes =
          events == store.deferred
              ? 0
              : store.deferredBytes - store.deferredBytes / store.deferred * events;
      store.deferred -= events;
    }
  }

  /** About how much heap the tenant's keys take on the heap backend. */
  public long bytes() {
    return store.bytes + store.deferredBytes;
  }

  /** Ends the turn, and returns by how many {@link #bytes} the tenant has grown in it. */
  public long flush() {
    store.flush();
    return bytes() - bytesBefore;
  }
}
