package io.coverstream.learn;

import static java.util.Objects.requireNonNull;

import io.coverstream.api.PublicApi;

/**
 * Follow the regularized leader on the linearised pinball loss, the paper's Algorithm 1.
 *
 * <p>The losses so far sum to −⟨θ, S⟩, where S holds the groups' debts, so the leader solves ∇R(θ)
 * = S. The debts are therefore the whole state.
 */
@PublicApi
public final class Ftrl implements Learner {
  private static final int DEBT = 0;

  private final double level;
  private final Regularizer regularizer;
  private final String stateFormat;

  /** Creates the learner for a level q in (0, 1). */
  public Ftrl(double level, Regularizer regularizer) {
    this.level = Require.level(level);
    this.regularizer = requireNonNull(regularizer, "regularizer");
    this.stateFormat = "ftrl/1 " + regularizer.name();
  }

  @Override
  public Proposal predict(Memory memory) {
    return Proposal.linear(this, memory);
  }

  @Override
  public void learn(Memory memory, double[] memo, Label label) {
    double served = label.served();
    double score = label.score();
    if (Double.isNaN(served)) {
      return;
    }
    double owed = label.weight() * (level - (served >= score ? 1 : 0));
    for (int i = 0; i < memory.size(); i++) {
      memory.group(i)[DEBT] += owed * memory.weight(i);
    }
  }

  /** θ is capped at the size of the largest score, so that thresholds stay finite at any debt. */
  @Override
  public double theta(double[] group) {
    double theta = regularizer.theta(group[DEBT]);
    if (Double.isNaN(theta)) {
      throw new IllegalStateException(
          "regularizer %s: theta(%s) is NaN; it must have a value at every debt"
              .formatted(regularizer.name(), group[DEBT]));
    }
    return Math.max(-Require.LARGEST, Math.min(Require.LARGEST, theta));
  }

  /**
   * The paper's ‖∇R(θ)‖∞, taken over the largest θ and this group's own. The group's own matters
   * where the largest θ does not have the largest gradient, as under entropy.
   */
  @Override
  public double debtBound(double[] shared, double[] group, double thetaNorm) {
    double own = Math.abs(group[DEBT]);
    double largest = Math.abs(regularizer.gradient(thetaNorm));
    return Double.isFinite(largest) ? Math.max(own, largest) : own;
  }

  @Override
  public boolean isDeterministic() {
    return true;
  }

  @Override
  public double level() {
    return level;
  }

  @Override
  public String stateFormat() {
    return stateFormat;
  }

  @Override
  public int sharedSize() {
    return 0;
  }

  @Override
  public int groupSize() {
    return 1;
  }
}
