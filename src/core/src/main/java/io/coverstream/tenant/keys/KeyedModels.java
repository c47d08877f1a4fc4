package io.coverstream.tenant.keys;

import io.coverstream.event.RejectedException;
import io.coverstream.event.TenantChange;
import io.coverstream.tenant.pending.WaitGrowth;
import io.coverstream.tenant.policy.JobRules;
import io.coverstream.tenant.policy.Policy;
import io.coverstream.tenant.schedule.SizeLimit;
import java.util.HashMap;
import java.util.Map;

/**
 * What a tenant's label keys know of its models: each one's waits, and how often it was deleted.
 */
final class KeyedModels {
  private static final int MOST_CACHED = 1000;
  private static final int CACHED_BYTES = 400;

  /**
   * The extremes of the waits that any model has been given.
   *
   * @param longestLife for which a request or a label is kept, unless a late label prolongs that
   * @param shortestLife the same for a request that is labelled at once
   */
  record Extremes(long earlyWait, long longestEarlyWait, long longestLife, long shortestLife) {}

  private record Known(KeyStore.Model model, Policy.Waits waits) {}

  private final JobRules job;
  private final KeyStore store;
  private final WaitGrowth growth;
  private final Map<String, Known> cached = new HashMap<>();
  private Extremes given;
  private Policy.Waits widest;

  KeyedModels(JobRules job, KeyStore store, WaitGrowth growth, Extremes given) {
    this.growth = growth;
    this.job = job;
    this.store = store;
    this.given = given;
    widest = widest(given);
  }

  /** The waits in force, which grow with the delays of all the tenant's labels by key. */
  Policy.Waits waits(String model) {
    return growth.of(known(model).waits);
  }

  long deletions(String model) {
    return known(model).model.deletions();
  }

  /**
   * The waits by which keys are reviewed. A label is held for as long as any model might take it. A
   * key is first looked at when any model might have forgotten its request, and last when all
   * should have.
   */
  Policy.Waits widest() {
    return growth.of(widest);
  }

  private Policy.Waits widest(Extremes extremes) {
    Policy.Waits usual = job.policies().apply(Map.of()).waits();
    long life = Math.max(longestLife(usual), extremes.longestLife);
    return new Policy.Waits(
        life,
        life,
        Math.max(usual.earlyWait(), extremes.earlyWait),
        Math.max(usual.longestEarlyWait(), extremes.longestEarlyWait),
        Math.min(shortestLife(usual), extremes.shortestLife),
        0,
        usual.groupExpiry(),
        usual.tenantExpiry());
  }

  private static long shortestLife(Policy.Waits waits) {
    return Math.min(waits.maxWait(), waits.revisable()) + waits.remember();
  }

  private static long longestLife(Policy.Waits waits) {
    return Math.max(
        Math.max(waits.maxWait(), waits.revisable()) + waits.remember(), waits.earlyWait());
  }

  /** Applies a change as its model does, and returns false for one that is not new. */
  boolean change(TenantChange change, SizeLimit size) throws RejectedException {
    String name = change.key().model();
    KeyStore.Model old = known(name).model;
    if (change.version() <= old.version()) {
      return false;
    }
    Map<String, String> settings =
        switch (change.action()) {
          case CONFIGURE -> change.settings();
          case RESET -> old.settings();
          case DELETE -> Map.of();
        };
    Policy.Waits waits = job.policyOf(settings).waits();
    if (old.equals(KeyStore.Model.UNCHANGED)) {
      size.require(settings.toString().length(), 0);
    }
    given =
        new Extremes(
            Math.max(given.earlyWait, waits.earlyWait()),
            Math.max(given.longestEarlyWait, waits.longestEarlyWait()),
            Math.max(given.longestLife, longestLife(waits)),
            Math.min(given.shortestLife, shortestLife(waits)));
    widest = widest(given);
    long deletions = old.deletions() + (change.action() == TenantChange.Action.DELETE ? 1 : 0);
    store.put(name, new KeyStore.Model(change.version(), deletions, settings));
    cached.remove(name);
    return true;
  }

  private Known known(String name) {
    if (cached.size() > MOST_CACHED) {
      cached.clear();
    }
    return cached.computeIfAbsent(
        name,
        unused -> {
          KeyStore.Model model = store.model(name);
          return new Known(model, job.policies().apply(model.settings()).waits());
        });
  }

  long footprint() {
    return (long) CACHED_BYTES * cached.size();
  }

  Extremes save() {
    return given;
  }
}
