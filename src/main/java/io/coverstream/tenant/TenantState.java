package io.coverstream.tenant;

import java.util.List;
import java.util.Map;

/** All that one tenant keeps, and the header under which the small parts of it are stored. */
final class TenantState {
  private static final int VERSION = 1;
  private static final String HEADER = "h";
  private static final long NO_VERSION = -1;

  final TenantKey key;
  final Rules rules;
  final Listener listener;
  final ByteWriter scratch;
  final IdKey.Maker keys;
  final Tracks tracks;
  final Groups groups;
  final Journals journals;
  final Ledger ledger;
  final Windows windows;

  /** What was stored that the policy in force cannot continue. */
  final List<String> lost;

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

  private final Store store;
  private int headerBytes;

  TenantState(TenantKey key, Rules rules, Store store, Listener listener, Scratch shared) {
    this.key = key;
    this.rules = rules;
    this.store = store;
    this.listener = listener;
    scratch = shared.bytes;
    keys = shared.keys;
    tracks = new Tracks(store);
    journals = new Journals(store, scratch, rules.cacheBytes() / 4);
    groups = new Groups(store, tracks, journals, scratch, rules.cacheBytes() / 4 * 3);
    ledger = new Ledger(store, scratch);
    windows = new Windows(key, groups, journals, tracks, ledger, listener);
    byte[] header = store.get(Store.Table.TENANT, HEADER);
    ByteReader in = header == null ? null : new ByteReader(header, "tenant", VERSION);
    if (in != null) {
      version = in.signed();
      settings = in.texts();
    }
    adopt(rules.policies().apply(settings));
    lost = in == null ? List.of() : readRest(in);
    headerBytes = header == null ? 0 : header.length;
  }

  private List<String> readRest(ByteReader in) {
    labels = in.count();
    lastEvent = in.signed();
    deferred = in.count();
    List<String> dropped = tracks.read(in, policy);
    groups.read(in);
    journals.read(in);
    ledger.read(in);
    windows.read(in);
    windows.shorten(policy);
    if (!dropped.isEmpty()) {
      afterLoss();
    }
    if (rules.order() == Order.EVENT_TIME) {
      windows.followClock();
    }
    return dropped;
  }

  void configure(Map<String, String> own, Policy next) {
    settings = own;
    adopt(next);
    windows.shorten(next);
    if (tracks.follow(next)) {
      afterLoss();
    }
  }

  void forgetLearning() {
    tracks.clear();
    afterLoss();
  }

  /**
   * With no track left, the tenant starts afresh. The loss of one level leaves the others' counts.
   */
  private void afterLoss() {
    if (tracks.all().isEmpty()) {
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
        && ledger.isEmpty()
        && !windows.isOpen()) {
      store.remove(Store.Table.TENANT, HEADER);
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
    tracks.write(out);
    groups.write(out);
    journals.write(out);
    ledger.write(out);
    windows.write(out);
    headerBytes = out.size();
    store.put(Store.Table.TENANT, HEADER, out.toBytes());
  }
}
