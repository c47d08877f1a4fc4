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
  Memory memoryFor(CheckedRequest request) {
    double[][] arrays = new double[request.names.length][];
    for (int i = 0; i < arrays.length; i++) {
      arrays[i] = groups.computeIfAbsent(request.names[i], name -> new double[learner.groupSize()]);
    }
    return new RequestMemory(request, arrays);
  }

  double[] groupOrZeros(String name) {
    double[] group = groups.get(name);
    return group == null ? new double[learner.groupSize()] : group;
  }

  double thetaNorm() {
    return groups.values().stream().mapToDouble(g -> Math.abs(learner.theta(g))).max().orElse(0);
  }

  private final class RequestMemory implements Memory {
    private final CheckedRequest request;
    private final double[][] arrays;

    RequestMemory(CheckedRequest request, double[][] arrays) {
      this.request = request;
      this.arrays = arrays;
    }

    @Override
    public double[] shared() {
      return shared;
    }

    @Override
    public int size() {
      return arrays.length;
    }

    @Override
    public double[] group(int i) {
      return arrays[i];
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
