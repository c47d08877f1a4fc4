package io.coverstream.learn;

import io.coverstream.learn.AutoLayout.Group;
import io.coverstream.learn.AutoLayout.Shared;

/**
 * The part of {@link Auto} that its coverage guarantee rests on; docs/auto.md has the proof. It
 * assumes nothing of the base or the push, and uses the caller's own weights.
 */
final class AutoGuarantee {
  /** Far above what one shock leaves, which is about the labels in flight plus a few dozen. */
  private static final int DEBT_LIMIT = 300;

  private static final int DEBT_LIMIT_PER_DELAY = 3;

  /** The ledger is exact when all labels miss, so rounding alone could break the bound. */
  private static final double ROUNDING = 1 + 1e-9;

  private AutoGuarantee() {}

  /**
   * The threshold itself, unless the request's groups owe too much either way. Then it is one that
   * a score can defy only by doubling the range of all scores so far, which cannot happen often.
   */
  static double enforce(AutoRequest request, double threshold) {
    double[] shared = request.shared;
    double debt = 0;
    double weight = 0;
    for (int i = 0; i < request.memory.size(); i++) {
      debt += request.memory.weight(i) * request.groups[i][Group.DEBT];
      weight += request.memory.weight(i);
    }
    if (Math.abs(debt)
        <= weight * (DEBT_LIMIT + DEBT_LIMIT_PER_DELAY * shared[Shared.LONGEST_DELAY])) {
      return threshold;
    }
    double range = shared[Shared.HIGHEST_SCORE] - shared[Shared.LOWEST_SCORE];
    return debt > 0
        ? Math.nextUp(shared[Shared.HIGHEST_SCORE] + range)
        : Math.nextDown(shared[Shared.LOWEST_SCORE] - range);
  }

  static void widenRange(double[] shared, double score) {
    boolean first = shared[Shared.LABELS] == 1;
    shared[Shared.LOWEST_SCORE] = first ? score : Math.min(shared[Shared.LOWEST_SCORE], score);
    shared[Shared.HIGHEST_SCORE] = first ? score : Math.max(shared[Shared.HIGHEST_SCORE], score);
  }

  /**
   * Books one label.
   *
   * @param shortfall q − covered
   * @param owed the part of it that becomes debt: all, but for a tie or a guess
   */
  static void book(AutoRequest request, double shortfall, double owed) {
    double debt = 0;
    double norm = 0;
    for (int i = 0; i < request.memory.size(); i++) {
      double[] group = request.groups[i];
      double weight = request.memory.weight(i);
      debt += weight * group[Group.DEBT];
      norm += weight * weight;
      group[Group.DEBT] += weight * owed;
      group[Group.EXCUSED] += weight * (shortfall - owed);
    }
    // ‖S + εg‖² = ‖S‖² + 2ε⟨S, g⟩ + ε²‖g‖², so the ledger never falls below ‖S‖².
    request.shared[Shared.LEDGER] += 2 * Math.max(0, owed * debt) + owed * owed * norm;
  }

  static double debtBound(double[] shared, double[] group) {
    return ROUNDING * (Math.sqrt(shared[Shared.LEDGER]) + Math.abs(group[Group.EXCUSED]));
  }
}
