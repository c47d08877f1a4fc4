package io.coverstream.learn;

import java.util.Optional;

/** Stands for a later release's learner: it has a new layout, and always serves 42. */
public record NextGcaci(Learner earlier) implements Learner {
  @Override
  public Optional<Learner> forStateFormat(String stored) {
    return stored.equals(stateFormat()) ? Optional.of(this) : earlier.forStateFormat(stored);
  }

  @Override
  public double level() {
    return earlier.level();
  }

  @Override
  public String stateFormat() {
    return "gcaci/2";
  }

  @Override
  public int sharedSize() {
    return 3;
  }

  @Override
  public int groupSize() {
    return 5;
  }

  @Override
  public Proposal predict(Memory memory) {
    return new Proposal(42, new double[0]);
  }

  @Override
  public void learn(Memory memory, double[] memo, Label label) {}
}
