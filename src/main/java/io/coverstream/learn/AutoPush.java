package io.coverstream.learn;

import io.coverstream.learn.AutoLayout.Group;

/**
 * What {@link Auto} adds to its base to repay each group's debt.
 *
 * <p>A debt is repaid only by covering more than was asked, so repaying a shock at once would trade
 * a short spell of misses for a long one of useless thresholds. Only a small part is therefore
 * <em>due</em> and pushes. The rest is <em>deferred</em>, and falls due a little with each label.
 *
 * <p>If debt keeps overflowing, the base is wrong by more than the push can mend. Then the group's
 * <em>urgency</em> rises and strengthens the push, and it eases only as the due debt shows room.
 */
final class AutoPush {
  /** A group has its slowest repayment from this many labels on. */
  private static final int MATURE = 10_000;

  /** The most that deferred debt moves the coverage, as a part of the tail: 1.5 points at 0.9. */
  private static final double INSTALMENT = 0.15;

  /** The most that urgency adds to a group's push, in spreads. */
  private static final double MOST_URGENT = 2.5;

  private static final int ROOM_PER_DEFERRED = 5;
  private static final int EASING_LABELS = 1000;
  private static final int DEFERRAL_LABELS = 5000;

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
      double gain = level.reach() / repaymentLabels(group, request.overlap);
      if (group[Group.URGENCY] > 0) {
        gain += group[Group.URGENCY] / room(group);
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
      learn(request.groups[i], request.weights[i], request.overlap, shortfall);
    }
  }

  private void learn(double[] group, double weight, double overlap, double shortfall) {
    double delay = group[Group.DELAY];
    double share = group[Group.DEFERRED] / (DEFERRAL_LABELS + 5 * delay);
    double instalment = weight * AutoRequest.clip(share, INSTALMENT * tail);
    double owed = group[Group.DUE] + weight * shortfall + instalment;
    double room = room(group);
    double due = AutoRequest.clip(owed, room);
    group[Group.DUE] = due;
    group[Group.DEFERRED] = flushed(group[Group.DEFERRED] + (owed - due - instalment));

    // Urgency eases and room grows only between shocks, so one long shock changes neither.
    double easing = weight * (1 - Math.abs(due) / room) / (EASING_LABELS + 4 * delay);
    double usual = group[Group.USUALLY_DEFERRED];
    group[Group.USUALLY_DEFERRED] =
        flushed(usual + easing * (Math.abs(group[Group.DEFERRED]) - usual));
    if (owed != due || group[Group.URGENCY] > 0) {
      // Room that shrinks, as the delay does after a flood, says nothing against the base.
      double added = Math.max(0, Math.signum(due) * weight * shortfall);
      double overflow = Math.min(Math.abs(owed - due), added);
      double raised = overflow * level.reach() / repaymentLabels(group, overlap);
      group[Group.URGENCY] =
          Math.min(MOST_URGENT, flushed(group[Group.URGENCY] * (1 - easing)) + raised);
    }
  }

  /**
   * Over how many of its labels the group repays what is due. Haste costs loss, once for each group
   * that pushes. It is needed less as labels add up, since the coverage error is the debt over
   * their number. And a loop that is faster than its delay oscillates. Of the last two reasons to
   * go slowly, the stronger one mostly decides.
   */
  private static double repaymentLabels(double[] group, double overlap) {
    double age = 0.35 * Math.min(group[Group.LABELS], MATURE);
    double delay = 2 * overlap * group[Group.DELAY];
    return 60
        + 40 * Math.min(overlap, 4 * Math.sqrt(overlap))
        + Math.sqrt(age * age + delay * delay);
  }

  /**
   * The most that can be due: what chance alone brings, and more for a group that keeps having debt
   * deferred. To such a group shocks are routine, and instalments would never catch up with them.
   */
  private double room(double[] group) {
    double age = 0.05 * Math.min(group[Group.LABELS], MATURE);
    double chance = tail * (400 + age + 20 * Math.sqrt(group[Group.DELAY]));
    return chance + ROOM_PER_DEFERRED * group[Group.USUALLY_DEFERRED];
  }

  /** What decays for ever would end as a subnormal number, on which arithmetic is slow. */
  private static double flushed(double value) {
    return Math.abs(value) < 1e-30 ? 0 : value;
  }
}
