package io.coverstream.learn;

import io.coverstream.learn.AutoLayout.Group;
import io.coverstream.learn.AutoLayout.Shared;

/**
 * A request as {@link Auto} sees it: the caller's groups, then those that stand for its forecast.
 *
 * <p>A group's coverage does not change when all its weights are multiplied by a constant, so
 * neither should how fast it learns. Weights here are relative to the group's largest recent one.
 */
final class AutoRequest {
  /** Keys wrap round, so that there are few of them whatever the forecasts are. */
  private static final int OCTAVES = 64;

  private static final double LARGEST_LOG_SHAPE = 40;
  private static final double FULL_WEIGHT_DECAY = 0.999;
  private static final int TENANT_DELAY_MEMORY = 100;
  private static final int GROUP_DELAY_MEMORY = 20;

  final Memory memory;
  final double[] shared;
  final double[][] groups;
  final double[] weights;

  /** How many of {@link #groups} are in use. */
  final int size;

  /** The sum of the weights: how many terms move at once when this request is learned from. */
  final double overlap;

  /** The product of the groups' factors: how large scores like this one are, next to others. */
  final double shape;

  AutoRequest(Memory memory) {
    this.memory = memory;
    shared = memory.shared();
    groups = new double[memory.size() + 2][];
    weights = new double[groups.length];
    for (int i = 0; i < memory.size(); i++) {
      groups[i] = memory.group(i);
      weights[i] = memory.weight(i) / Math.max(memory.weight(i), groups[i][Group.FULL_WEIGHT]);
    }
    size = addForecastGroups(memory.size(), memory.forecast());
    double total = 0;
    double logShape = 0;
    for (int i = 0; i < size; i++) {
      total += weights[i];
      logShape += weights[i] * groups[i][Group.LOG_FACTOR];
    }
    overlap = total;
    shape = shapeOf(logShape);
  }

  /** Errors often grow with the forecast, so it shares a weight of 1 between two powers of two. */
  private int addForecastGroups(int at, double forecast) {
    if (!Double.isFinite(forecast)) {
      return at;
    }
    if (Math.abs(forecast) < Double.MIN_NORMAL) {
      groups[at] = memory.internal(2 * OCTAVES);
      weights[at] = 1;
      return at + 1;
    }
    int octave = Math.getExponent(forecast);
    int side = forecast < 0 ? OCTAVES : 0;
    double upper = Math.scalb(Math.abs(forecast), -octave) - 1;
    groups[at] = memory.internal(side + Math.floorMod(octave, OCTAVES));
    weights[at] = 1 - upper;
    groups[at + 1] = memory.internal(side + Math.floorMod(octave + 1, OCTAVES));
    weights[at + 1] = upper;
    return at + 2;
  }

  /**
   * Counts this request's label and its delay: the labels that landed while it waited. Requests
   * that are never labelled thus add no delay.
   */
  void countLabel(double labelsAtRequest) {
    double delay = Math.max(0, shared[Shared.LABELS] - labelsAtRequest);
    double labels = ++shared[Shared.LABELS];
    double mean = shared[Shared.MEAN_DELAY];
    mean += (delay - mean) / Math.min(labels, TENANT_DELAY_MEMORY + mean);
    shared[Shared.MEAN_DELAY] = mean;
    shared[Shared.LONGEST_DELAY] = Math.max(shared[Shared.LONGEST_DELAY], delay);
    for (int i = 0; i < size; i++) {
      double[] group = groups[i];
      // A group's own delay is its part of the tenant's: little if rare, much if it comes in
      // bursts.
      double recent = group[Group.RECENT_LABELS] * mean / (mean + labels - group[Group.LAST_LABEL]);
      double span = Math.min(group[Group.LABELS] + 1, GROUP_DELAY_MEMORY + group[Group.DELAY]);
      group[Group.DELAY] += weights[i] * (recent - group[Group.DELAY]) / span;
      group[Group.RECENT_LABELS] = recent + weights[i];
      group[Group.LAST_LABEL] = labels;
      // Until some score is not 0 there is no unit to step in, and steps must not shrink unused.
      group[Group.LABELS] += shared[Shared.SIZE] > 0 ? weights[i] : 0;
      if (i < memory.size()) {
        group[Group.FULL_WEIGHT] =
            Math.max(memory.weight(i), FULL_WEIGHT_DECAY * group[Group.FULL_WEIGHT]);
      }
    }
  }

  static double shapeOf(double logShape) {
    return StrictMath.exp(clip(logShape, LARGEST_LOG_SHAPE));
  }

  /** The value, kept between −limit and limit. */
  static double clip(double value, double limit) {
    return Math.max(-limit, Math.min(limit, value));
  }

  /** n^(−3/4). Unlike 1/n, this step still converges when its constant is too small. */
  static double decay(double n) {
    double root = Math.sqrt(n);
    return 1 / (root * Math.sqrt(root));
  }
}
