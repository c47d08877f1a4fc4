package io.coverstream.tenant;

import io.coverstream.learn.Learner;
import io.coverstream.tenant.policy.Policy;
import java.util.Map;

/** A tenant's own settings, and the policy that they give over the job's. */
final class TenantSettings {
  private Map<String, String> own;
  private Policy policy;
  private double[] levels;
  private int groupSize;
  private int sharedSize;
  private long bytes;

  TenantSettings(Map<String, String> own, Policy policy) {
    replace(own, policy);
  }

  void replace(Map<String, String> nextOwn, Policy next) {
    own = nextOwn;
    policy = next;
    levels = next.levels().stream().mapToDouble(Double::doubleValue).toArray();
    Learner learner = next.learners().apply(levels[0]);
    groupSize = learner.groupSize();
    sharedSize = learner.sharedSize();
    bytes = bytes(nextOwn);
  }

  /** Those that the last change gave. */
  Map<String, String> own() {
    return own;
  }

  Policy policy() {
    return policy;
  }

  Policy.Waits waits() {
    return policy.waits();
  }

  /** The policy's levels, in an array that is never changed. */
  double[] levels() {
    return levels;
  }

  /** The length of a group's state under the policy's learner. */
  int groupSize() {
    return groupSize;
  }

  /** The length of the state that all groups share. */
  int sharedSize() {
    return sharedSize;
  }

  /** About how many bytes they take in the store. */
  long bytes() {
    return bytes;
  }

  static long bytes(Map<String, String> settings) {
    return settings.entrySet().stream()
        .mapToLong(each -> each.getKey().length() + 3L * each.getValue().length())
        .sum();
  }
}
