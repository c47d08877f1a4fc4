package io.coverstream.learn.auto;

import io.coverstream.learn.auto.StateLayout.Group;
import io.coverstream.learn.auto.StateLayout.Shared;
import java.util.Arrays;

/**
 * Lets the rest of {@code auto} learn on ranks, where scores have no useful scale: a classifier's
 * crowd against 1, and some span many orders of magnitude. A score's <em>rank</em> is −ln of the
 * share of recent scores above it. While nothing changes, ranks are exponential with mean 1, so the
 * threshold starts at the conformal quantile and needs little learning.
 */
final class Ranks {
  /** The sketch remembers about this many of the rarer outcome, and at least so many labels. */
  private static final int OUTCOMES = 60;

  private static final int LEAST_MEMORY = 2000;

  /**
   * A learner that has been at work on the scores themselves changes over once the sketch has this
   * many.
   */
  private static final int OUTCOMES_TO_CHANGE = 3;

  /**
   * Bare scores are ranked if this share of the last few hundred is below this part of their size.
   */
  private static final double WIDE_SHARE = 0.35;

  private static final double TINY = 0.01;
  private static final double TINY_RATE = 0.002;

  /**
   * The all-rows term is right from the start, so it steps as if it had had this many of the rarer
   * outcome.
   */
  private static final double PRIOR_OUTCOMES = 100;

  private static final double GOLDEN_RATIO = 0.6180339887498949;
  private static final double HIGHEST_RANK = 40;

  private final Level level;
  private final double rarer;
  private final double decay;

  Ranks(Level level) {
    this.level = level;
    rarer = Math.min(level.q(), 1 - level.q());
    decay = 1 - 1 / Math.max(LEAST_MEMORY, OUTCOMES / rarer);
  }

  static boolean areUsed(double[] shared) {
    return shared[Shared.RANKED_SINCE] > 0;
  }

  double priorLabels() {
    return PRIOR_OUTCOMES / rarer;
  }

  /**
   * The request's state, in which a group that has had no label since ranks took over starts anew,
   * but for its debts.
   *
   * @param inPlace whether the groups may be changed
   */
  static RequestState converted(RequestState request, boolean inPlace) {
    return request.withGroups(
        group -> group[Group.RANKED] == 1 ? group : convert(inPlace ? group : group.clone()));
  }

  private static double[] convert(double[] group) {
    Arrays.fill(group, 0, StateLayout.EXPERTS, 0);
    for (int at :
        new int[] {
          Group.LABELS, Group.LOG_FACTOR, Group.FACTOR_LABELS, Group.FACTOR_BIAS, Group.EXTRA_GAIN
        }) {
      group[at] = 0;
    }
    group[Group.RANKED] = 1;
    return group;
  }

  static double rank(RequestState request, double score) {
    double draw = (request.shared[Shared.LABELS] * GOLDEN_RATIO) % 1;
    return Math.min(
        HIGHEST_RANK, -StrictMath.log(new ScoreSketch(request.internal).tail(score, draw)));
  }

  /**
   * The score at a rank. Past the highest score it goes on towards 1 for classes, and in proportion
   * for others.
   */
  static double score(RequestState request, double rank) {
    ScoreSketch sketch = new ScoreSketch(request.internal);
    double tail = StrictMath.exp(-Math.min(HIGHEST_RANK, rank));
    double score = sketch.threshold(tail);
    double beyond = sketch.shortfall(tail);
    if (beyond <= 1) {
      return score;
    }
    return request.kind == RequestState.Kind.CLASSES && score <= 1
        ? 1 - (1 - score) / beyond
        : score + Math.abs(score) * StrictMath.log(beyond);
  }

  /**
   * Adds a new label's score to the sketch, if one is kept. Returns whether ranks should now take
   * over.
   */
  boolean learn(RequestState request, double score, double share) {
    double[] shared = request.shared;
    if (request.kind == RequestState.Kind.BARE && score != 0) {
      boolean tiny = Math.abs(score) < TINY * shared[Shared.SIZE] * request.scaleFactor;
      double next =
          shared[Shared.TINY_SHARE] + TINY_RATE * ((tiny ? 1 : 0) - shared[Shared.TINY_SHARE]);
      shared[Shared.TINY_SHARE] = next < 1e-9 ? 0 : next;
    }
    if (request.kind != RequestState.Kind.CLASSES
        && shared[Shared.TINY_SHARE] < WIDE_SHARE
        && shared[Shared.SKETCHED] == 0) {
      return false;
    }
    new ScoreSketch(request.internal).add(score, share, decay, level.q());
    double sketched = ++shared[Shared.SKETCHED];
    return !areUsed(shared)
        && sketched >= StateLayout.WARM_UP
        && (sketched == shared[Shared.LABELS] || sketched * rarer >= OUTCOMES_TO_CHANGE);
  }

  /** Replaces a score that was added {@code age} labels ago; NaN is none. */
  void revise(
      RequestState request,
      double before,
      double beforeShare,
      double after,
      double afterShare,
      double age) {
    if (request.shared[Shared.SKETCHED] > age) {
      ScoreSketch sketch = new ScoreSketch(request.internal);
      double left = StrictMath.pow(decay, age);
      if (!Double.isNaN(after)) {
        sketch.add(after, afterShare * left, 1, level.q());
      }
      if (!Double.isNaN(before)) {
        sketch.remove(before, beforeShare * left);
      }
    }
  }

  /** Puts every expert at the level's own rank. */
  void takeOver(RequestState request) {
    double[] shared = request.shared;
    double rank = -StrictMath.log1p(-level.q());
    shared[Shared.RANKED_SINCE] = shared[Shared.LABELS];
    Arrays.fill(shared, Shared.DRIFT, Shared.EXPERT_WEIGHT, 0);
    // The mean distance of an exponential score from its quantile.
    Scales.start(shared, 1, rank - 1 + 2 * (1 - level.q()));
    shared[Shared.NONZERO_LABELS] = priorLabels();
    ExpertWeights.recompute(shared);
    ExpertEnsemble.startAt(shared, convert(request.groups[0]), 1, rank);
  }
}
