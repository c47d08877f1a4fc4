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

  /** Returns the arrays of the request's groups. Groups that are new start as zeros. */
  Memory memoryFor(CheckedRequest request) {
    double[][] arrays = new double[request.names.length][];
    for (int i = 0; i < arrays.length; i++) {
      arrays[i] = groups.computeIfAbsent(request.names[i], name -> new double[learner.groupSize()]);
    }
    return new RequestMemory(this, shared, arrays, request.weights, request.forecast);
  }

  double[] groupOrZeros(String name) {
    double[] group = groups.get(name);
    return group == null ? new double[learner.groupSize()] : group;
  }

  double thetaNorm() {
    return groups.values().stream().mapToDouble(g -> Math.abs(learner.theta(g))).max().orElse(0);
  }

  @SuppressWarnings("ArrayRecordComponent") // The learner writes to these very arrays.
  private record RequestMemory(
      LevelState state, double[] shared, double[][] groups, double[] weights, double forecast)
      implements Memory {

    @Override
    public int size() {
      return groups.length;
    }

    @Override
    public double[] group(int i) {
      return groups[i];
    }

    @Override
    public double weight(int i) {
      return weights[i];
    }

    @Override
    public double[] internal(int key) {
      return state.internals.computeIfAbsent(key, unused -> new double[state.learner.groupSize()]);
    }
  }
}
