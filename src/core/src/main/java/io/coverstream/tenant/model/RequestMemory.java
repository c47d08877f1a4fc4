package io.coverstream.tenant.model;

import io.coverstream.learn.Expectation;
import io.coverstream.learn.Memory;
import io.coverstream.tenant.network.Network;
import org.jspecify.annotations.Nullable;

/** A tracker's state as one request sees it. */
@SuppressWarnings("ArrayRecordComponent") // Lives for one call of a learner and is never compared.
record RequestMemory(
    QuantileTracker tracker,
    double[][] groups,
    double[] weights,
    int[] features,
    Proposals.Part asked)
    implements Memory {
  @Override
  public double[] shared() {
    return tracker.shared;
  }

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
    return tracker.internal(key);
  }

  @Override
  public double forecast() {
    return asked.forecast();
  }

  @Override
  public @Nullable Expectation expectation() {
    Network.Quantiles errors = asked.errors();
    return errors == null ? null : errors.of(asked.scoring(), asked.level(), asked.part());
  }

  @Override
  public double nearest(double threshold, double spread) {
    return asked.scoring().nearest(asked.level(), asked.part(), threshold, spread);
  }

  @Override
  public Scores scores() {
    return switch (asked.scoring().kind()) {
      case UNKNOWN, THRESHOLD -> Scores.UNKNOWN;
      case INTERVAL -> asked.scoring().isAdaptive() ? Scores.SIGNED_ERRORS : Scores.ERRORS;
      case CLASS_SET, DECISION -> Scores.CLASSES;
    };
  }
}
