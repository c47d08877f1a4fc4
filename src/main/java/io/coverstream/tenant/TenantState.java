package io.coverstream.tenant;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.event.field.TenantKey;
import io.coverstream.tenant.model.Groups;
import io.coverstream.tenant.model.QuantileTrackers;
import io.coverstream.tenant.pending.IdTable;
import io.coverstream.tenant.policy.JobRules;
import io.coverstream.tenant.policy.Order;
import io.coverstream.tenant.policy.Policy;
import io.coverstream.tenant.store.IdKey;
import io.coverstream.tenant.store.TenantStore;
import io.coverstream.tenant.window.Journals;
import io.coverstream.tenant.window.OpenWindow;
import java.util.List;
import java.util.Map;

/** All that one tenant keeps, and the header under which the small parts of it are stored. */
final class TenantState {
  private static final int VERSION = 1;
  private static final String HEADER = "h";
  private static final long NO_VERSION = -1;

  final TenantKey key;
  final JobRules rules;
  final TenantListener listener;
  final ByteWriter scratch;
  final IdKey.Hasher hasher;
  final QuantileTrackers trackers;
  final Groups groups;
  final Journals journals;
  final IdTable ids;
  final OpenWindow window;

  /** What was stored that the policy in force cannot continue. */
  final List<String> droppedAtRestore;

  /** The last applied {@link TenantChange}'s version, and the settings that such changes gave. */
  long version = NO_VERSION;

  Map<String, String> settings = Map.of();
  Policy policy;

  /** The policy's levels. */
  double[] levels;

  /** The length of a group's state under the policy's learner. */
  int groupSize;

  long labels;
  long lastEvent;

  /** Events that wait outside for their turn in event-time order. */
  long deferred;

  private final TenantStore store;
  private int headerBytes;

  TenantState(
      TenantKey key,
      JobRules rules,
      TenantStore store,
      TenantListener listener,
      ScratchSpace shared) {
    this.key = key;
    this.rules = rules;
    this.store = store;
    this.listener = listener;
    scratch = shared.bytes;
    hasher = shared.hasher;
    trackers = new QuantileTrackers(store);
    journals = new Journals(store, scratch, rules.cacheBytes() / 4);
    groups = new Groups(store, trackers, journals, scratch, rules.cacheBytes() / 4 * 3);
    ids = new IdTable(store, scratch);
    window = new OpenWindow(key, groups, journals, trackers, ids, listener);
    byte[] header = store.get(TenantStore.Table.TENANT, HEADER);
    ByteReader in = header == null ? null : new ByteReader(header, "tenant", VERSION);
    if (in != null) {
      version = in.signed();
      settings = in.texts();
    }
    adopt(rules.policies().apply(settings));
    droppedAtRestore = in == null ? List.of() : readRest(in);
    headerBytes = header == null ? 0 : header.length;
  }

  private List<String> readRest(ByteReader in) {
    labels = in.count();
    lastEvent = in.signed();
    deferred = in.count();
    List<String> dropped = trackers.read(in, policy);
    groups.read(in);
    journals.read(in);
    ids.read(in);
    window.read(in);
    window.shorten(policy);
    if (!dropped.isEmpty()) {
      restartIfNothingLearned();
    }
    if (rules.order() == Order.EVENT_TIME) {
      window.followClock();
    }
    return dropped;
  }

  void configure(Map<String, String> own, Policy next) {
    settings = own;
    adopt(next);
    window.shorten(next);
    if (trackers.adopt(next)) {
      restartIfNothingLearned();
    }
  }

  void forgetLearning() {
    trackers.clear();
    restartIfNothingLearned();
  }

  /**
   * With no track left, the tenant starts afresh. The loss of one level leaves the others' counts.
   */
  private void restartIfNothingLearned() {
    if (trackers.all().isEmpty()) {
      labels = 0;
      journals.restartTotals();
    }
  }

  private void adopt(Policy next) {
    policy = next;
    levels = next.levels().stream().mapToDouble(Double::doubleValue).toArray();
    groupSize = next.learners().apply(levels[0]).groupSize();
  }

  long footprint() {
    return 3000 + 3L * headerBytes + groups.footprint() + journals.footprint();
  }

  void flush() {
    groups.flush();
    journals.flush();
    if (version == NO_VERSION
        && deferred == 0
        && groups.isEmpty()
        && ids.isEmpty()
        && !window.isOpen()) {
      store.remove(TenantStore.Table.TENANT, HEADER);
      return;
    }
    ByteWriter out =
        scratch
            .begin(VERSION)
            .signed(version)
            .texts(settings)
            .count(labels)
            .signed(lastEvent)
            .count(deferred);
    trackers.write(out);
    groups.write(out);
    journals.write(out);
    ids.write(out);
    window.write(out);
    headerBytes = out.size();
    store.put(TenantStore.Table.TENANT, HEADER, out.toBytes());
  }
}
