package io.coverstream.learn;

/** The memory of a tenant with a single group, whose weight the test sets. */
final class OneGroup implements Memory {
  private final double[] shared;
  private final double[] group;
  double weight = 1;

  OneGroup(Learner learner) {
    shared = new double[learner.sharedSize()];
    group = new double[learner.groupSize()];
  }

  @Override
  public double[] shared() {
    return shared;
  }

  @Override
  public int size() {
    return 1;
  }

  @Override
  public double[] group(int i) {
    return group;
  }

  @Override
  public double weight(int i) {
    return weight;
  }

  @Override
  public double[] internal(int key) {
    throw new UnsupportedOperationException("the paper's learners have no internal groups");
  }

  @Override
  public double forecast() {
    return Double.NaN;
  }
}
