package io.coverstream.learn.auto;

import io.coverstream.learn.auto.StateLayout.Group;
import io.coverstream.learn.auto.StateLayout.Shared;

/**
 * The part of {@code auto} that its coverage guarantee rests on; docs/auto.md has the proof. It
 * assumes nothing of the base or the debt correction, and uses the caller's own weights.
 */
final class Guarantee {
  /** This is far above the debt of one shock: about the labels in flight plus a few dozen. */
  private static final int DEBT_LIMIT = 300;

  private static final int DEBT_LIMIT_PER_DELAY = 3;

  /** The bound can be tight, so rounding alone could break it. */
  private static final double ROUNDING = 1e-9;

  private Guarantee() {}

  /**
   * The backstop. Returns the threshold unchanged, unless the request's groups owe too much either
   * way. Then it returns one so far out that a score can pass it only by doubling the range of all
   * scores so far, which cannot happen often.
   */
  static double enforce(RequestState request, double threshold) {
    double[] shared = request.shared;
    double debt = 0;
    double weight = 0;
    for (int i = 0; i < request.declared; i++) {
      debt += request.declaredWeights[i] * request.groups[i][Group.DEBT];
      weight += request.declaredWeights[i];
    }
    double limit = DEBT_LIMIT + DEBT_LIMIT_PER_DELAY * shared[Shared.LONGEST_DELAY];
    if (Math.abs(debt) <= weight * limit * LabelWeights.largest(shared)) {
      return threshold;
    }
    double range = shared[Shared.HIGHEST_SCORE] - shared[Shared.LOWEST_SCORE];
    return debt > 0
        ? Math.nextUp(shared[Shared.HIGHEST_SCORE] + range)
        : Math.nextDown(shared[Shared.LOWEST_SCORE] - range);
  }

  static void widenRange(double[] shared, double score, boolean first) {
    shared[Shared.LOWEST_SCORE] = first ? score : Math.min(shared[Shared.LOWEST_SCORE], score);
    shared[Shared.HIGHEST_SCORE] = first ? score : Math.max(shared[Shared.HIGHEST_SCORE], score);
  }

  /**
   * Adds one label to the groups' debts and to their bound.
   *
   * @param shortfall q − covered, times the label's weight; the negative of that takes the label
   *     back
   * @param owed the part of it that becomes debt: all of it, except for a tie or a warm-up guess
   */
  static void addDebt(RequestState request, double shortfall, double owed) {
    double debt = 0;
    double norm = 0;
    for (int i = 0; i < request.declared; i++) {
      double[] group = request.groups[i];
      double weight = request.declaredWeights[i];
      debt += weight * group[Group.DEBT];
      norm += weight * weight;
      group[Group.DEBT] += weight * owed;
      group[Group.EXCUSED] += weight * (shortfall - owed);
    }
    // ‖S + εg‖² = ‖S‖² + 2ε⟨S, g⟩ + ε²‖g‖².
    request.shared[Shared.SQUARED_DEBTS] += 2 * owed * debt + owed * owed * norm;
  }

  static double debtBound(double[] shared, double[] group) {
    // Rounding may leave the running sum a little below the group's own square.
    double norm =
        Math.max(Math.sqrt(Math.max(0, shared[Shared.SQUARED_DEBTS])), Math.abs(group[Group.DEBT]));
    return (1 + ROUNDING) * (norm + Math.abs(group[Group.EXCUSED])) + ROUNDING;
  }
}
