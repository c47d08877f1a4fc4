package io.coverstream.learn;

import java.util.HashMap;
import java.util.Map;

/** One level's learner together with its arrays, held on the heap. */
final class LevelState {
  final Learner learner;
  final double[] shared;
  final Map<String, double[]> groups = new HashMap<>();
  final Map<Integer, double[]> internals = new HashMap<>();

  LevelState(Learner learner) {
    this.learner = learner;
    this.shared = new double[learner.sharedSize()];
  }

  /** The state as the request sees it. Groups that are new start as zeros. */
  Memory lendTo(Context request) {
    double[][] lent = new double[request.names.length][];
    for (int i = 0; i < lent.length; i++) {
      lent[i] = groups.computeIfAbsent(request.names[i], name -> new double[learner.groupSize()]);
    }
    return new Loan(request, lent);
  }

  double[] groupOrZeros(String name) {
    double[] group = groups.get(name);
    return group == null ? new double[learner.groupSize()] : group;
  }

  double thetaNorm() {
    return groups.values().stream().mapToDouble(g -> Math.abs(learner.theta(g))).max().orElse(0);
  }

  private final class Loan implements Memory {
    private final Context request;
    private final double[][] lent;

    Loan(Context request, double[][] lent) {
      this.request = request;
      this.lent = lent;
    }

    @Override
    public double[] shared() {
      return shared;
    }

    @Override
    public int size() {
      return lent.length;
    }

    @Override
    public double[] group(int i) {
      return lent[i];
    }

    @Override
    public double weight(int i) {
      return request.weights[i];
    }

    @Override
    public double[] internal(int key) {
      return internals.computeIfAbsent(key, unused -> new double[learner.groupSize()]);
    }

    @Override
    public double forecast() {
      return request.forecast;
    }
  }
}
