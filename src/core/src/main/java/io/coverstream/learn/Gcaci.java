package io.coverstream.learn;

import io.coverstream.api.PublicApi;

/**
 * Group-conditional ACI, the paper's Algorithm 2: gradient descent on the pinball loss of τ̂ = ⟨θ,
 * g⟩.
 *
 * <p>Nothing is clipped, so θ_i = η·T_i·(q − coverage_i) holds exactly, however late the labels
 * come. The step is in the units of the score.
 */
@PublicApi
public final class Gcaci implements Learner {
  private static final int THETA = 0;

  /** The group's debt. It equals θ/η, unless the step has changed since the state began. */
  private static final int DEBT = 1;

  private final double level;
  private final double step;

  /**
   * Creates the learner. It can continue the state of one with another step, and keeps its θ.
   *
   * @param level the coverage aimed at, q in (0, 1)
   * @param step η, above 0
   */
  public Gcaci(double level, double step) {
    this.level = Require.level(level);
    this.step = Require.positive("step", step);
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
    // Update A after a miss, update B after a cover.
    double direction = label.weight() * (served < score ? level : -(1 - level));
    for (int i = 0; i < memory.size(); i++) {
      double[] group = memory.group(i);
      group[THETA] += step * direction * memory.weight(i);
      group[DEBT] += direction * memory.weight(i);
    }
  }

  /** The paper's ‖θ‖∞ / η, plus whatever debt an earlier, different step left outside θ. */
  @Override
  public double debtBound(double[] shared, double[] group, double thetaNorm) {
    return thetaNorm / step + Math.abs(group[DEBT] - group[THETA] / step);
  }

  @Override
  public double theta(double[] group) {
    return group[THETA];
  }

  @Override
  public boolean isDeterministic() {
    return true;
  }

  @Override
  public boolean canClearDebts() {
    return true;
  }

  @Override
  public void clearDebt(double[] group) {
    group[DEBT] = 0;
  }

  @Override
  public double level() {
    return level;
  }

  @Override
  public String stateFormat() {
    return "gcaci/1";
  }

  @Override
  public int sharedSize() {
    return 0;
  }

  @Override
  public int groupSize() {
    return 2;
  }
}
