package io.coverstream.tenant;

import static io.coverstream.tenant.store.TenantStore.Table.TENANT;

import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.field.TenantKey;
import io.coverstream.learn.Learner;
import io.coverstream.tenant.model.Features;
import io.coverstream.tenant.model.Groups;
import io.coverstream.tenant.model.QuantileTrackers;
import io.coverstream.tenant.pending.IdTable;
import io.coverstream.tenant.policy.JobRules;
import io.coverstream.tenant.policy.Order;
import io.coverstream.tenant.policy.Policy;
import io.coverstream.tenant.publish.CopiedLearning;
import io.coverstream.tenant.store.AgeQueue;
import io.coverstream.tenant.store.IdKey;
import io.coverstream.tenant.store.ModelChanges;
import io.coverstream.tenant.store.TenantStore;
import io.coverstream.tenant.window.Journals;
import io.coverstream.tenant.window.OpenWindow;
import io.coverstream.tenant.window.WindowReport;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * All that one tenant keeps. It is read from the store when it is made, and written by {@link
 * #flush}.
 */
final class TenantState {

  private static final String HEADER = "h";

  final TenantKey key;
  final JobRules rules;
  final TenantListener listener;
  final ByteWriter scratch;
  final IdKey.Hasher hasher;
  final QuantileTrackers trackers;
  final Groups groups;
  final Features features;
  final Journals journals;
  final IdTable ids;
  final OpenWindow window;
  final WindowReport report;
  final TenantSize size;

  /** Events that came while earlier work was unfinished, each with the clock as it stood then. */
  final AgeQueue<HeldEvent> held;

  /** Describes the stored trackers that the policy in force has no learner for. */
  final List<String> droppedAtRestore;

  /** Null unless the job publishes its models. */
  final @Nullable ModelChanges unpublished;

  final AppliedChanges changes = new AppliedChanges();

  /** The settings that the last change gave. */
  Map<String, String> settings;

  Policy policy;

  /** The policy's levels. */
  double[] levels;

  /** The lengths of a group's state and of the shared state under the policy's learner. */
  int groupSize;

  int sharedSize;

  /** What the tenant's names and settings take. */
  long textBytes;

  /** At least the most groups that a waiting request has. */
  int widestRequest;

  /** A running mean of {@link io.coverstream.answer.ScoreFunction#difficulty}. */
  double meanDifficulty;

  long labels;
  long lastEvent;

  /** How many events wait in the operator's buffer for their turn in event-time order. */
  long deferred;

  long deferredBytes;

  /** Whether a deletion or an expiry has begun, and has more to remove. */
  boolean deleting;

  /** Whether the store is behind. */
  boolean dirty;

  final TenantStore store;
  private int headerBytes;

  TenantState(
      TenantKey key,
      JobRules rules,
      TenantStore store,
      TenantListener listener,
      ScratchSpace shared,
      @Nullable ModelChanges unpublished) {
    this.unpublished = unpublished;
    this.key = key;
    this.rules = rules;
    this.store = store;
    this.listener = listener;
    scratch = shared.bytes;
    hasher = shared.hasher;
    trackers = new QuantileTrackers(store);
    journals = new Journals(store, scratch, () -> rules.capacity().cacheBytes() / 4);
    groups =
        new Groups(
            store,
            trackers,
            journals,
            scratch,
            () -> rules.capacity().cacheBytes() / 4 * 3,
            unpublished);
    ids = new IdTable(store, scratch);
    held = new AgeQueue<>(store, "held", HeldEvent::write, HeldEvent::read);

    byte[] bytes = store.get(TENANT, HEADER);
    TenantHeader header = bytes == null ? null : TenantHeader.read(bytes);
    features = new Features(store, header != null && header.hasFeatures());
    report = new WindowReport(key, store, journals, scratch, this::emit);
    window = new OpenWindow(groups, features, journals, trackers, ids, report);
    settings = header == null ? Map.of() : header.settings();
    adopt(rules.policies().apply(settings));
    droppedAtRestore = header == null ? List.of() : restore(header);
    headerBytes = bytes == null ? 0 : bytes.length;
    size = new TenantSize(this);
  }

  private List<String> restore(TenantHeader header) {
    changes.version = header.settingsVersion();
    changes.fingerprints.putAll(header.changes());
    labels = header.labels();
    lastEvent = header.lastEvent();
    deferred = header.deferred();
    deferredBytes = header.deferredBytes();
    widestRequest = header.widestRequest();
    meanDifficulty = header.meanDifficulty();
    deleting = header.deleting();
    held.restore(header.held());
    List<String> dropped = trackers.restore(header.trackers(), policy);
    groups.restore(header.groups());
    journals.restore(header.journals());
    ids.restore(header.ids());
    window.restore(header.window());
    // The job's defaults may have changed since the header was written.
    configure(settings, policy);
    dirty = trackers.all().size() < header.trackers().trackers().size();
    if (!dropped.isEmpty()) {
      trackersDropped(trackers.all().size() + dropped.size());
    }
    if (rules.order() == Order.EVENT_TIME) {
      window.followClock();
    }
    return dropped;
  }

  void configure(Map<String, String> own, Policy next) {
    int before = trackers.all().size();
    if (trackers.adopt(policy, next)) {
      trackersDropped(before);
    }
    settings = own;
    adopt(next);
    window.shorten(next);
    features.retainLevels(next.levels());
  }

  private void emit(int group, Diagnostics row) {
    listener.emit(row);
    if (unpublished != null) {
      journals.keep(group, row, policy.levels());
      unpublished.windows.add(row.group());
    }
  }

  /** Takes a piece of another tenant's learning. The first piece replaces its own. */
  void load(CopiedLearning piece, long now) {
    CopiedLearning.Start start = piece.start();
    if (start != null) {
      forgetLearning();
      labels = start.labels();
      features.replaceBins(start.features());
    }
    piece.addTo(trackers, groups, policy, now, rules.limits().groupsPerTenant());
  }

  void forgetLearning() {
    int before = trackers.all().size();
    trackers.clear();
    trackersDropped(before);
  }

  /**
   * With no tracker left, the label count and the totals restart. Losing one level leaves them as
   * they are.
   */
  private void trackersDropped(int before) {
    groups.trackersDropped(before);
    if (trackers.all().isEmpty()) {
      labels = 0;
      journals.restartTotals();
      features.retainLevels(List.of());
    }
  }

  private void adopt(Policy next) {
    policy = next;
    levels = next.levels().stream().mapToDouble(Double::doubleValue).toArray();
    Learner learner = next.learners().apply(levels[0]);
    groupSize = learner.groupSize();
    sharedSize = learner.sharedSize();
    textBytes = 4L * (key.tenant().length() + key.model().length()) + TenantSize.of(settings);
  }

  /** Whether it keeps anything but its version. */
  boolean isActive() {
    return !groups.isEmpty()
        || !ids.isEmpty()
        || deferred > 0
        || window.isOpen()
        || report.isPending()
        || !settings.isEmpty()
        || deleting
        || !held.isEmpty();
  }

  boolean isEmpty() {
    return changes.version == AppliedChanges.NO_VERSION && !isActive();
  }

  long footprint() {
    return 3000 + 3L * headerBytes + features.bytes() + groups.footprint() + journals.footprint();
  }

  void flush() {
    features.flush(store, scratch);
    TenantHeader header =
        new TenantHeader(
            changes.version,
            changes.fingerprints,
            settings,
            labels,
            lastEvent,
            deferred,
            deferredBytes,
            widestRequest,
            meanDifficulty,
            !features.isEmpty(),
            deleting,
            held.save(),
            trackers.save(),
            groups.save(),
            journals.save(),
            ids.save(),
            window.save());
    if (isEmpty()) {
      store.remove(TENANT, HEADER);
      return;
    }
    byte[] bytes = header.toBytes(scratch);
    headerBytes = bytes.length;
    store.put(TENANT, HEADER, bytes);
  }
}
