package io.coverstream.learn.auto;

import io.coverstream.learn.auto.StateLayout.Keys;
import java.util.function.IntFunction;

/**
 * The distribution of the recent scores, without any assumption on their scale. It keeps a few of
 * the scores as markers, most densely around the level. Each has the weight of the scores that
 * equal it, and that of those between it and the marker before.
 *
 * <p>An instance is a working copy for one event. The markers are stored in internal arrays, so
 * only its users pay for them.
 */
final class ScoreSketch {
  private static final int PER_ARRAY = 24;
  private static final int ARRAYS = 2;
  private static final int MARKERS = PER_ARRAY * ARRAYS;

  private final IntFunction<double[]> internal;
  private final double[] values = new double[MARKERS + 1];
  private final double[] equal = new double[MARKERS + 1];
  private final double[] between = new double[MARKERS + 1];
  private int size;
  private double total;

  ScoreSketch(IntFunction<double[]> internal) {
    this.internal = internal;
    copy(false);
    size = (int) internal.apply(Keys.SKETCH)[PER_ARRAY];
    for (int i = 0; i < size; i++) {
      total += equal[i] + between[i];
    }
  }

  private void copy(boolean store) {
    int key = Keys.SKETCH;
    for (double[] column : new double[][] {values, equal, between}) {
      for (int from = 0; from < MARKERS; from += PER_ARRAY) {
        double[] stored = internal.apply(key++);
        System.arraycopy(
            store ? column : stored,
            store ? from : 0,
            store ? stored : column,
            store ? 0 : from,
            PER_ARRAY);
      }
    }
  }

  private void store() {
    copy(true);
    internal.apply(Keys.SKETCH)[PER_ARRAY] = size;
  }

  /**
   * The share of the scores above this one, counting one more score as conformal prediction does.
   *
   * @param draw in (0, 1): where among its equals the score is put, so that the shares are uniform
   */
  double tail(double score, double draw) {
    double above = 0;
    int at = size - 1;
    for (; at >= 0 && values[at] > score; at--) {
      above +=
          equal[at]
              + (at > 0 && values[at - 1] < score ? 1 - position(at, score) : 1) * between[at];
    }
    return (above + draw * (1 + (at >= 0 && values[at] == score ? equal[at] : 0))) / (total + 1);
  }

  /** How far the score lies from the marker before to this one, from 0 to 1. */
  private double position(int at, double score) {
    return (score - values[at - 1]) / (values[at] - values[at - 1]);
  }

  /**
   * How many times the tail is smaller than that of the highest score; at most 1 where a score is
   * high enough.
   */
  double shortfall(double tail) {
    return 1 / (tail * (total + 1));
  }

  /** The least threshold that leaves no more than this tail, or else the highest score. */
  double threshold(double tail) {
    double allowed = tail * (total + 1) - 1;
    for (int at = size - 1; at > 0; at--) {
      allowed -= equal[at];
      if (allowed < 0) {
        return values[at];
      } else if (allowed < between[at]) {
        return values[at] - allowed / between[at] * (values[at] - values[at - 1]);
      }
      allowed -= between[at];
    }
    return values[0];
  }

  /** Adds a score, after all earlier weights have been multiplied by the decay. */
  void add(double score, double weight, double decay, double level) {
    for (int i = 0; i < size; i++) {
      equal[i] *= decay;
      between[i] *= decay;
    }
    total = total * decay + weight;
    int at = firstNotBelow(score);
    if (at == size || values[at] != score) {
      double below = at == 0 || at == size ? 0 : between[at] * position(at, score);
      shift(at, at + 1);
      if (below > 0) {
        between[at + 1] -= below;
      }
      values[at] = score;
      equal[at] = 0;
      between[at] = below;
    }
    equal[at] += weight;
    if (size > MARKERS) {
      drop(leastMissed(level));
    }
    store();
  }

  /** Takes a score back, as far as its weight is still there. */
  void remove(double score, double weight) {
    int at = firstNotBelow(score);
    if (at < size) {
      double[] weights = values[at] == score ? equal : between;
      double removed = Math.min(weight, weights[at]);
      weights[at] -= removed;
      total -= removed;
      if (size > 1 && at == size - 1 && equal[at] + between[at] < weight / 2) {
        size--;
      }
      store();
    }
  }

  private int firstNotBelow(double score) {
    int at = 0;
    while (at < size && values[at] < score) {
      at++;
    }
    return at;
  }

  /**
   * The inner marker without which the gap, in log odds, would be least for its distance from the
   * level.
   */
  private int leastMissed(double level) {
    int best = 1;
    double least = Double.POSITIVE_INFINITY;
    double below = equal[0];
    for (int at = 1; at < size - 1; at++) {
      double gap = between[at] + equal[at] + between[at + 1];
      double under = below + gap / 2;
      double over = Math.max(total - under, Double.MIN_NORMAL);
      double odds = under * (1 - level) / (over * level);
      double cost = gap / (under * over) * Math.sqrt(Math.min(odds, 1 / odds));
      if (cost < least) {
        least = cost;
        best = at;
      }
      below += between[at] + equal[at];
    }
    return best;
  }

  private void drop(int at) {
    between[at + 1] += between[at] + equal[at];
    shift(at + 1, at);
  }

  private void shift(int from, int to) {
    System.arraycopy(values, from, values, to, size - from);
    System.arraycopy(equal, from, equal, to, size - from);
    System.arraycopy(between, from, between, to, size - from);
    size += to - from;
  }
}
