package io.coverstream.learn;

import io.coverstream.learn.auto.AutoAlgorithm;
import io.coverstream.learn.auto.RequestState;

/**
 * The default learner. It needs no step size, score range or delay.
 *
 * <p>It minimises pinball loss while it repays each group's debt, and its coverage holds for any
 * scores. The design, the guarantee and its proof are in docs/auto.md.
 */
public final class Auto implements Learner {
  private final double level;
  private final double start;
  private final AutoAlgorithm algorithm;

  /** A learner that serves no threshold until it has five labels. */
  public Auto(double level) {
    this(level, Double.NaN);
  }

  /**
   * A learner that serves {@code start} until it has five labels. These guesses leave no debt and
   * change no later threshold. NaN means no guess.
   */
  public Auto(double level, double start) {
    this.level = Require.level(level);
    this.start = Double.isNaN(start) ? start : Require.moderate("start", start);
    algorithm = new AutoAlgorithm(level);
  }

  @Override
  public double level() {
    return level;
  }

  @Override
  public String stateFormat() {
    return AutoAlgorithm.FORMAT;
  }

  @Override
  public int sharedSize() {
    return AutoAlgorithm.SHARED_LENGTH;
  }

  @Override
  public int groupSize() {
    return AutoAlgorithm.GROUP_LENGTH;
  }

  @Override
  public Proposal predict(Memory memory) {
    RequestState request = stateOf(memory);
    double[] memo = algorithm.memo(request);
    return new Proposal(algorithm.threshold(request, memo, start), memo);
  }

  @Override
  public void learn(Memory memory, double[] memo, double served, double score) {
    algorithm.learn(stateOf(memory), memo, served, score);
  }

  /** What the group added to its latest labelled request's threshold, before debt correction. */
  @Override
  public double theta(double[] group) {
    return AutoAlgorithm.theta(group);
  }

  /** Holds at every moment, over all labelled requests that had a threshold, guesses included. */
  @Override
  public double debtBound(double[] shared, double[] group, double thetaNorm) {
    return AutoAlgorithm.debtBound(shared, group);
  }

  private static RequestState stateOf(Memory memory) {
    RequestState request = new RequestState(memory.shared(), memory.size());
    for (int i = 0; i < memory.size(); i++) {
      request.addDeclaredGroup(memory.group(i), memory.weight(i));
    }
    request.addForecastGroups(memory.forecast(), memory::internal);
    return request;
  }
}
