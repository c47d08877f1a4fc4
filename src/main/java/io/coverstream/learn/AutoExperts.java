package io.coverstream.learn;

import io.coverstream.learn.AutoLayout.Group;
import io.coverstream.learn.AutoLayout.Memo;
import io.coverstream.learn.AutoLayout.Shared;
import java.util.Arrays;

/**
 * Asks and teaches the {@link AutoExpert}s, whose mix is the base of {@link Auto}'s threshold. They
 * step against what they would say now, not what they said, so no delay can make them unstable.
 */
final class AutoExperts {
  private static final AutoExpert[] ALL = AutoExpert.values();
  private static final int SLIDING = Arrays.asList(ALL).indexOf(AutoExpert.SLIDING);
  private static final int TRENDING = Arrays.asList(ALL).indexOf(AutoExpert.TRENDING);

  private static final int DRIFT_MEMORY = 20;

  /** With more groups than this, they share what so many would step. */
  private static final int FEW_GROUPS = 4;

  private final AutoLevel level;

  /** The labels that it takes to see the rarer outcome a couple of times. */
  private final double patience;

  AutoExperts(AutoLevel level) {
    this.level = level;
    patience = 2 / (level.q() * (1 - level.q()));
  }

  /** Starts from medians of the first scores, so that an outlier among them does no harm. */
  void start(AutoRequest request, double[] scores) {
    int middle = scores.length / 2;
    double median = Arrays.stream(scores).sorted().toArray()[middle];
    double size = Arrays.stream(scores).map(Math::abs).sorted().toArray()[middle];
    // One place up, since the median's own distance is always 0.
    double spread =
        Arrays.stream(scores).map(score -> Math.abs(score - median)).sorted().toArray()[middle + 1];
    AutoScales.start(request.shared, size, spread);
    if (size > 0) {
      // The quantile of a logistic law. Equal scores have no spread, and the quantile is on them.
      double logit = spread > 0 ? StrictMath.log(level.q() / (1 - level.q())) : 0;
      double above = 0.7 * logit * request.shared[Shared.SPREAD];
      Arrays.fill(request.groups[0], 0, ALL.length, median / size + above);
      request.groups[0][SLIDING] = above;
      request.groups[0][TRENDING] = 0;
      request.shared[Shared.LOCATION] = median;
    }
  }

  /** The experts' opinions and their mix, laid out as a memo. */
  double[] opinions(AutoRequest request) {
    double[] shared = request.shared;
    double[] memo = new double[Memo.LENGTH];
    for (int i = 0; i < request.size; i++) {
      double[] group = request.groups[i];
      double weight = request.weights[i];
      for (int e = 0; e < AutoLayout.EXPERTS; e++) {
        memo[e] += weight * group[e];
      }
    }
    for (int e = 0; e < ALL.length; e++) {
      memo[e] *= ALL[e].unit(request);
    }
    memo[SLIDING] += shared[Shared.LOCATION];
    memo[TRENDING] = memo[SLIDING] + shared[Shared.DRIFT];
    memo[Memo.BASE] = AutoTrust.mix(shared, memo);
    memo[Memo.LABELS] = shared[Shared.LABELS];
    memo[Memo.SHAPE] = request.shape;
    return memo;
  }

  /** Learns from a score, given the opinions at the time of its request and now. */
  void learn(AutoRequest request, double[] then, double[] now, double score) {
    double located = slidingShare(request.shared);
    slide(request, then, now, score);
    double[] moves = new double[ALL.length];
    double[] shares = new double[ALL.length];
    for (int e = 0; e < ALL.length; e++) {
      moves[e] = level.shortfall(now[e], score) * level.reach() * ALL[e].spread(request);
      shares[e] = request.shared[Shared.TRUST + e] * ALL[e].unit(request);
    }
    shares[SLIDING] += shares[TRENDING];
    double crowding = Math.min(1, FEW_GROUPS / request.overlap);
    for (int i = 0; i < request.size; i++) {
      double[] group = request.groups[i];
      double weight = request.weights[i];
      double young = youngStep(request, i);
      double term = i == 0 ? located : 0;
      for (int e = 0; e < ALL.length; e++) {
        term += shares[e] * group[e];
        double least = i == 0 ? ALL[e].overallStep : crowding * ALL[e].groupStep;
        if (least > 0) {
          group[e] += weight * moves[e] * (young > least ? young : least);
        }
      }
      group[Group.LAST_TERM] = term;
      group[Group.LAST_BASE] = now[Memo.BASE];
    }
  }

  /** About what the group's terms and factor added to the base of its latest labelled request. */
  static double term(double[] group) {
    double others = group[Group.LAST_BASE] - group[Group.LAST_TERM];
    return group[Group.LAST_BASE] - others * AutoRequest.shapeOf(-group[Group.LOG_FACTOR]);
  }

  /** The part of the base that is in no group's terms. */
  private static double slidingShare(double[] shared) {
    return shared[Shared.TRUST + SLIDING] * shared[Shared.LOCATION]
        + shared[Shared.TRUST + TRENDING] * (shared[Shared.LOCATION] + shared[Shared.DRIFT]);
  }

  /** The step that the i-th group's number of labels calls for. */
  private double youngStep(AutoRequest request, int i) {
    double labels = request.groups[i][Group.LABELS];
    if (i == 0) {
      // Half, since the sizes are chasing the same scores.
      return AutoRequest.decay(labels + patience / 2) / 2;
    }
    // A new group's factor goes first: if both chased the same misses, they would overshoot.
    double readiness = labels / (labels + patience);
    return readiness * AutoRequest.decay(labels + patience) / Math.max(1, request.overlap - 1);
  }

  private static void slide(AutoRequest request, double[] then, double[] now, double score) {
    double[] shared = request.shared;
    double centre = now[SLIDING] - ALL[SLIDING].unit(request) * request.groups[0][SLIDING];
    double clipped =
        AutoRequest.clip(score, RunningScale.CLIP * AutoExpert.WANDERING.unit(request));
    shared[Shared.LOCATION] += AutoScales.QUICK * (clipped - centre);
    if (!Auto.wasGuess(then)) {
      double moved = now[SLIDING] - then[SLIDING];
      shared[Shared.DRIFT] +=
          (moved - shared[Shared.DRIFT]) / (DRIFT_MEMORY + shared[Shared.MEAN_DELAY]);
    }
  }
}
