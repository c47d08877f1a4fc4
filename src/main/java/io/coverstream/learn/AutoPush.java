package io.coverstream.learn;

import io.coverstream.learn.AutoLayout.Group;

/**
 * What {@link Auto} adds to its base to repay each group's debt.
 *
 * <p>A debt is repaid only by covering more than was asked, so repaying a shock at once would trade
 * a short spell of misses for a long one of useless thresholds. Only a small part is therefore
 * <em>due</em> and pushes. The rest is <em>deferred</em>, and falls due a little with each label.
 */
final class AutoPush {
  /** A group has its slowest repayment from this many labels on. */
  private static final int MATURE = 10_000;

  /** The most that deferred debt moves the coverage, as a part of the tail: 1.5 points at 0.9. */
  private static final double INSTALMENT = 0.15;

  /** The most that urgency adds to a group's push, in spreads. */
  private static final double MOST_URGENT = 2.5;

  private final AutoLevel level;

  /** The tail, but no wider than at 0.9: debts at the median need no more room than those. */
  private final double tail;

  AutoPush(AutoLevel level) {
    this.level = level;
    tail = Math.min(level.tail(), 0.1);
  }

  /** The push, in spreads. */
  double of(AutoRequest request) {
    double push = 0;
    for (int i = 0; i < request.memory.size(); i++) {
      double[] group = request.groups[i];
      double gain = level.reach() / term(group, request.overlap);
      if (group[Group.URGENCY] > 0) {
        gain += group[Group.URGENCY] / mostDue(group);
      }
      push += request.weights[i] * group[Group.DUE] * gain;
    }
    return push;
  }

  /**
   * What a score right on its threshold adds to the debts. The pinball loss has any slope from q −
   * 1 to q there, so this takes the one that leaves the least due. Otherwise the over-coverage that
   * ties force would push the threshold off them.
   */
  double shortfallOfTie(AutoRequest request) {
    double due = 0;
    double norm = 0;
    for (int i = 0; i < request.memory.size(); i++) {
      due += request.weights[i] * request.groups[i][Group.DUE];
      norm += request.weights[i] * request.weights[i];
    }
    return Math.max(level.q() - 1, Math.min(level.q(), -due / norm));
  }

  void learn(AutoRequest request, double shortfall) {
    for (int i = 0; i < request.memory.size(); i++) {
      double[] group = request.groups[i];
      double weight = request.weights[i];
      double delay = group[Group.DELAY];
      double instalment =
          weight * AutoRequest.clip(group[Group.DEFERRED] / (5000 + 30 * delay), INSTALMENT * tail);
      double owed = group[Group.DUE] + weight * shortfall + instalment;
      double most = mostDue(group);
      double due = AutoRequest.clip(owed, most);
      group[Group.DUE] = due;
      group[Group.DEFERRED] += owed - due - instalment;

      // While debt keeps overflowing, the base is wrong by more than the push can mend. So the push
      // grows, and it eases only as far as the due debt shows room.
      if (owed != due || group[Group.URGENCY] > 0) {
        double eased = weight * (1 - Math.abs(due) / most) / (1000 + 4 * delay);
        double overflow = Math.abs(owed - due) * level.reach() / term(group, request.overlap);
        group[Group.URGENCY] = Math.min(MOST_URGENT, group[Group.URGENCY] * (1 - eased) + overflow);
      }
    }
  }

  /**
   * Over how many of its labels the group repays what is due. Haste costs loss, once for each group
   * that pushes. It is needed less as labels add up, since the coverage error is the debt over
   * their number. And a loop that is faster than its delay oscillates.
   */
  private static double term(double[] group, double overlap) {
    return 60
        + 40 * Math.min(overlap, 4 * Math.sqrt(overlap))
        + 0.35 * Math.min(group[Group.LABELS], MATURE)
        + 2 * overlap * group[Group.DELAY];
  }

  /** Room for the debt that chance alone brings, which grows with the term and the delay. */
  private double mostDue(double[] group) {
    return tail
        * (400 + 0.1 * Math.min(group[Group.LABELS], MATURE) + 20 * Math.sqrt(group[Group.DELAY]));
  }
}
