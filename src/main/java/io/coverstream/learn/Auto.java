package io.coverstream.learn;

import io.coverstream.learn.AutoLayout.Group;
import io.coverstream.learn.AutoLayout.Memo;
import io.coverstream.learn.AutoLayout.Shared;
import java.util.Arrays;

/**
 * The default learner. It needs no step size, score range or delay.
 *
 * <p>Its threshold is a base that chases pinball loss, plus a push that repays each group's debt.
 * Should a debt still run away, a backstop takes over, so coverage holds for any scores. The
 * design, the guarantee and its proof are in docs/auto.md.
 */
public final class Auto implements Learner {
  private final AutoLevel level;
  private final AutoExperts experts;
  private final AutoPush push;
  private final double start;

  /** A learner that serves no threshold until it has five labels. */
  public Auto(double level) {
    this(level, Double.NaN);
  }

  /**
   * A learner that serves {@code start} until it has five labels. These guesses leave no debt and
   * change no later threshold. NaN means no guess.
   */
  public Auto(double level, double start) {
    this.level = new AutoLevel(Require.level(level));
    this.start = Double.isNaN(start) ? start : Require.moderate("start", start);
    experts = new AutoExperts(this.level);
    push = new AutoPush(this.level);
  }

  @Override
  public double level() {
    return level.q();
  }

  @Override
  public String stateFormat() {
    return AutoLayout.FORMAT;
  }

  @Override
  public int sharedSize() {
    return Shared.LENGTH;
  }

  @Override
  public int groupSize() {
    return Group.LENGTH;
  }

  @Override
  public Proposal predict(Memory memory) {
    AutoRequest request = new AutoRequest(memory);
    double[] memo = experts.opinions(request);
    if (wasGuess(memo)) {
      return new Proposal(start, memo);
    }
    double spread = AutoScales.servedSpread(request);
    double pushed = AutoAtoms.cap(request.shared, memo[Memo.BASE]) + spread * push.of(request);
    double settled = AutoAtoms.settle(request.shared, pushed, spread);
    return new Proposal(AutoGuarantee.enforce(request, settled), memo);
  }

  @Override
  public void learn(Memory memory, double[] memo, double served, double score) {
    AutoRequest request = new AutoRequest(memory);
    request.countLabel(memo[Memo.LABELS]);
    AutoGuarantee.widenRange(request.shared, score);
    AutoAtoms.learn(request.shared, memo[Memo.LABELS], score);
    if (!Double.isNaN(served)) {
      learnDebts(request, memo, served, score);
    }
    if (request.shared[Shared.LABELS] <= AutoLayout.WARM_UP) {
      warmUp(request, score);
      return;
    }
    double[] now = experts.opinions(request);
    AutoScales.learnSpreads(request, memo, now, score);
    experts.learn(request, memo, now, score);
    AutoTrust.learn(request.shared, level, memo, score);
    AutoScales.learnSizes(request, score);
  }

  /** What the group added to the threshold of its latest labelled request, before the push. */
  @Override
  public double theta(double[] group) {
    return AutoExperts.term(group);
  }

  /** Holds at every moment, over all labelled requests that had a threshold, guesses included. */
  @Override
  public double debtBound(double[] shared, double[] group, double thetaNorm) {
    return AutoGuarantee.debtBound(shared, group);
  }

  /** Whether the request with this memo was made during the warm-up. */
  static boolean wasGuess(double[] memo) {
    return memo[Memo.LABELS] < AutoLayout.WARM_UP;
  }

  private void learnDebts(AutoRequest request, double[] memo, double served, double score) {
    double shortfall = level.shortfall(served, score);
    double owed = 0;
    if (!wasGuess(memo)) {
      owed = served == score ? push.shortfallOfTie(request) : shortfall;
      push.learn(request, owed);
    }
    AutoGuarantee.book(request, shortfall, owed);
  }

  private void warmUp(AutoRequest request, double score) {
    int end = Shared.FIRST_SCORES + (int) request.shared[Shared.LABELS];
    request.shared[end - 1] = score;
    if (request.shared[Shared.LABELS] == AutoLayout.WARM_UP) {
      AutoTrust.renew(request.shared);
      experts.start(request, Arrays.copyOfRange(request.shared, Shared.FIRST_SCORES, end));
    }
  }
}
