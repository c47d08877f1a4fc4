package io.coverstream.learn.auto;

import io.coverstream.learn.auto.StateLayout.Group;
import io.coverstream.learn.auto.StateLayout.GroupBackup;
import io.coverstream.learn.auto.StateLayout.Memo;
import io.coverstream.learn.auto.StateLayout.Shared;
import io.coverstream.learn.auto.StateLayout.SharedBackup;

/**
 * A copy of what was learned before a run of wild scores, such as labels in the wrong unit. No step
 * can be undone, so once half of those labels are revised away, the learner returns to the copy.
 * Debts are never restored.
 *
 * <p>While scores are usual, each label renews the copy. A group is copied when a label first
 * touches it afterwards, and is restored when a label next does, so no event costs more than its
 * own groups.
 */
final class Backup {
  /** A score is wild outside this range, in sizes. */
  private static final double HIGH = 4;

  private static final double LOW = 1 / 32.0;

  /** What a score adds to a run. Small scores are common, so they are the weaker evidence. */
  private static final double FOR_HIGH = 1;

  private static final double FOR_LOW = 0.15;
  private static final double FOR_USUAL = -0.1;

  /** A shorter run does too little harm to give up what was learned beside it. */
  private static final int SHORTEST_RUN = 8;

  /**
   * After so many labels the learner has recovered by itself, or the scores have changed for good.
   */
  private static final int OLDEST = 5000;

  /** An early copy is a poor one, and is kept for only this many times the labels that it had. */
  private static final int LIFETIMES = 8;

  private static final int[] NEVER_RESTORED_SHARED = {
    Shared.LABELS,
    Shared.MEAN_DELAY,
    Shared.LONGEST_DELAY,
    Shared.LOWEST_SCORE,
    Shared.HIGHEST_SCORE,
    Shared.SQUARED_DEBTS,
    Shared.LARGEST_WEIGHT,
    Shared.SKETCHED
  };

  private static final int[] NEVER_RESTORED_GROUP = {
    Group.LAST_LABEL, Group.RECENT_LABELS, Group.DELAY, Group.DEBT, Group.EXCUSED
  };

  private Backup() {}

  static boolean isKept(RequestState request) {
    // A rank cannot be wild for long, and the sketch takes a revised score back.
    return request.shared.length == SharedBackup.LENGTH && !Ranks.areUsed(request.shared);
  }

  /**
   * The request's state with its groups restored, where that is still to be done. It changes no
   * group.
   */
  static RequestState restored(RequestState request) {
    double from = request.shared[SharedBackup.ABANDONED_FROM];
    return from == 0
        ? request
        : request.withGroups(
            group -> group[GroupBackup.TAKEN] == from ? restore(group.clone()) : group);
  }

  /** Restores and copies the request's groups as needed. Call it before anything is learned. */
  static RequestState beforeChange(RequestState request) {
    double[] shared = request.shared;
    double labels = shared[Shared.LABELS];
    if (labels >= StateLayout.WARM_UP
        && labels > shared[SharedBackup.TAKEN]
        && labels > shared[SharedBackup.ABANDONED_TO]
        && (shared[SharedBackup.WILD] == 0
            || labels - shared[SharedBackup.TAKEN]
                > Math.min(OLDEST, LIFETIMES * shared[SharedBackup.TAKEN]))) {
      take(shared, labels);
    }
    return request.withGroups(
        group -> {
          if (group[GroupBackup.TAKEN] != shared[SharedBackup.TAKEN]) {
            if (group[GroupBackup.TAKEN] > 0
                && group[GroupBackup.TAKEN] == shared[SharedBackup.ABANDONED_FROM]) {
              restore(group);
            }
            System.arraycopy(group, 0, group, GroupBackup.COPY, Group.LENGTH);
            group[GroupBackup.TAKEN] = shared[SharedBackup.TAKEN];
          }
          return group;
        });
  }

  private static void take(double[] shared, double time) {
    System.arraycopy(shared, 0, shared, SharedBackup.COPY, Shared.LENGTH);
    shared[SharedBackup.TAKEN] = time;
    shared[SharedBackup.WILD] = 0;
    shared[SharedBackup.REVISED] = 0;
  }

  static void learn(RequestState request, double score) {
    double wild = request.shared[SharedBackup.WILD];
    request.shared[SharedBackup.WILD] = Math.max(0, wild + evidence(request, score));
  }

  /** Whether the revision takes a wild score away. {@code after} is NaN for a retraction. */
  static boolean corrects(RequestState request, double before, double after) {
    double evidence = evidence(request, before);
    return evidence > 0 && evidence != evidence(request, after);
  }

  /** How the score compares with the size that the copy expects. A zero has no size. */
  private static double evidence(RequestState request, double score) {
    double logFactor = 0;
    for (int i = 0; i < request.count; i++) {
      logFactor += request.weights[i] * request.groups[i][GroupBackup.COPY + Group.LOG_FACTOR];
    }
    double size =
        request.shared[SharedBackup.COPY + Shared.SIZE] * RequestState.factorOf(logFactor);
    double raw = Math.abs(score);
    return !(size > 0 && raw > 0)
        ? FOR_USUAL
        : raw > HIGH * size ? FOR_HIGH : raw < LOW * size ? FOR_LOW : FOR_USUAL;
  }

  static boolean isInRun(double[] shared) {
    return shared[SharedBackup.WILD] >= SHORTEST_RUN;
  }

  /** Counts a wild score as revised away, and restores the copy if that makes half of a run. */
  static void countRevised(RequestState request) {
    double[] shared = request.shared;
    if (2 * ++shared[SharedBackup.REVISED] < shared[SharedBackup.WILD] || !isInRun(shared)) {
      return;
    }
    for (int at : NEVER_RESTORED_SHARED) {
      shared[SharedBackup.COPY + at] = shared[at];
    }
    System.arraycopy(shared, SharedBackup.COPY, shared, 0, Shared.LENGTH);
    if (request.kind == RequestState.Kind.SIGNED_ERRORS) {
      Centre.forget(request);
    }
    shared[SharedBackup.ABANDONED_FROM] = shared[SharedBackup.TAKEN];
    shared[SharedBackup.ABANDONED_TO] = shared[Shared.LABELS];
    // The half tells this copy from one that was taken at the same count.
    take(shared, shared[Shared.LABELS] + 0.5);
  }

  /** Whether the request was answered or labelled by state that has since been given up. */
  static boolean isAbandoned(double[] shared, double[] memo) {
    return shared[SharedBackup.ABANDONED_FROM] > 0
        && memo[Memo.LABELS] + shared[Shared.MEAN_DELAY] >= shared[SharedBackup.ABANDONED_FROM]
        && memo[Memo.LABELS] < shared[SharedBackup.ABANDONED_TO];
  }

  /**
   * What the group has come to owe since the copy is deferred, since the copy's thresholds did not
   * cause it.
   */
  private static double[] restore(double[] group) {
    double owed = group[Group.DUE] + group[Group.DEFERRED];
    for (int at : NEVER_RESTORED_GROUP) {
      group[GroupBackup.COPY + at] = group[at];
    }
    System.arraycopy(group, GroupBackup.COPY, group, 0, Group.LENGTH);
    group[Group.DEFERRED] = owed - group[Group.DUE];
    return group;
  }
}
