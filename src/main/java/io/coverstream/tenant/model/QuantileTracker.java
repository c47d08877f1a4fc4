package io.coverstream.tenant.model;

import io.coverstream.answer.ClassScoreFunction;
import io.coverstream.answer.IntervalScoreFunction;
import io.coverstream.learn.Learner;
import io.coverstream.learn.Memory;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * One learner at work: the threshold of one part at one level, with the state that its groups
 * share.
 */
public final class QuantileTracker {
  private static final int RECENT = 8;

  public final int number;
  public final double level;
  public final String part;
  final String format;
  public final double[] shared;
  final Map<Integer, double[]> internal = new TreeMap<>();
  public final ThetaNorm thetaNorm;

  /** The internal groups last used, by their keys' low bits. */
  private final int[] recentKeys = new int[RECENT];

  private final double[] @Nullable [] recentStates = new double[RECENT][];

  public Learner learner;

  QuantileTracker(
      int number,
      double level,
      String part,
      Learner learner,
      double[] shared,
      ThetaNorm thetaNorm) {
    this.number = number;
    this.level = level;
    this.part = part;
    this.format = learner.stateFormat();
    this.learner = learner;
    this.shared = shared;
    this.thetaNorm = thetaNorm;
  }

  /**
   * Whether the track alone decides coverage at its level, so that its θ and its bound describe it.
   */
  public boolean decidesCoverage() {
    return !IntervalScoreFunction.TAILS.contains(part)
        && !part.startsWith(ClassScoreFunction.CLASS_PART);
  }

  /** The track's state as a request in these groups sees it. */
  public Memory memory(Group[] groups, double[] weights, double forecast) {
    double[][] states = new double[groups.length][];
    for (int i = 0; i < groups.length; i++) {
      states[i] = groups[i].state(this);
    }
    return new Memory() {
      @Override
      public double[] shared() {
        return shared;
      }

      @Override
      public int size() {
        return states.length;
      }

      @Override
      public double[] group(int i) {
        return states[i];
      }

      @Override
      public double weight(int i) {
        return weights[i];
      }

      @Override
      public double[] internal(int key) {
        int slot = key & (RECENT - 1);
        double[] state = recentStates[slot];
        if (state == null || recentKeys[slot] != key) {
          state = internal.computeIfAbsent(key, unused -> new double[learner.groupSize()]);
          recentKeys[slot] = key;
          recentStates[slot] = state;
        }
        return state;
      }

      @Override
      public double forecast() {
        return forecast;
      }
    };
  }
}
