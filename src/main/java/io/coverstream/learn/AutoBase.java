package io.coverstream.learn;

import io.coverstream.learn.AutoLayout.Group;
import io.coverstream.learn.AutoLayout.Memo;
import io.coverstream.learn.AutoLayout.Shared;
import java.util.Arrays;

/**
 * The sharp part of {@link Auto}'s threshold: an exponential-weights mix of the {@link
 * AutoExpert}s.
 *
 * <p>Experts step against what they would say now, which no delay can make unstable. They are
 * trusted by what they said at the time, which is what the caller got.
 */
final class AutoBase {
  private static final AutoExpert[] EXPERTS = AutoExpert.values();
  private static final int QUICK = Arrays.asList(EXPERTS).indexOf(AutoExpert.QUICK);

  private static final int TRUST_MEMORY = 250;
  private static final double TRUST_RATE = 1.5;

  /**
   * One label's evidence for or against an expert is at most this, so an outlier decides nothing.
   */
  private static final double LARGEST_EVIDENCE = 10;

  /** Beyond this, trust is exactly 0: a wild opinion times a tiny trust would still be wild. */
  private static final double HOPELESS = 20;

  private static final int DRIFT_MEMORY = 20;

  private final AutoLevel level;

  AutoBase(AutoLevel level) {
    this.level = level;
  }

  /** Starts all experts from the median and the spread of the first scores, which it sorts. */
  void start(AutoRequest request, double[] scores) {
    int middle = scores.length / 2;
    Arrays.sort(scores);
    double median = scores[middle];
    double size = Arrays.stream(scores).map(Math::abs).sorted().toArray()[middle];
    double spread =
        Arrays.stream(scores).map(score -> Math.abs(score - median)).sorted().toArray()[middle + 1];
    AutoScales.start(request.shared, size, spread);
    if (size > 0) {
      // The quantile of a logistic law. Equal scores have no spread, and the quantile is on them.
      double above = 0.7 * StrictMath.log(level.q() / (1 - level.q()));
      double term = median / size + (spread > 0 ? above * request.shared[Shared.SPREAD] : 0);
      Arrays.fill(request.groups[0], 0, EXPERTS.length, term);
    }
    renewTrust(request.shared);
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
    for (int e = 0; e < EXPERTS.length; e++) {
      memo[e] *= EXPERTS[e].unit(request);
      if (EXPERTS[e] == AutoExpert.TRENDING) {
        memo[e] += shared[Shared.DRIFT] * request.shape;
      }
      memo[Memo.BASE] += shared[Shared.TRUST + e] * memo[e];
    }
    memo[Memo.LABELS] = shared[Shared.LABELS];
    memo[Memo.SHAPE] = request.shape;
    return memo;
  }

  void learn(AutoRequest request, double[] then, double[] now, double score) {
    step(request, now, score);
    double[] shared = request.shared;
    if (!Auto.wasGuess(then)) {
      judge(shared, then, score);
      double moved = now[QUICK] / now[Memo.SHAPE] - then[QUICK] / then[Memo.SHAPE];
      shared[Shared.DRIFT] +=
          (moved - shared[Shared.DRIFT]) / (DRIFT_MEMORY + shared[Shared.MEAN_DELAY]);
    }
    renewTrust(shared);
  }

  /** What the group added to the base of its latest labelled request. */
  static double term(double[] group) {
    double others = group[Group.LAST_BASE] - group[Group.LAST_TERM];
    return group[Group.LAST_BASE] - others * StrictMath.exp(-group[Group.LOG_FACTOR]);
  }

  private void step(AutoRequest request, double[] now, double score) {
    double[] shared = request.shared;
    double[] moves = new double[EXPERTS.length];
    double[] shares = new double[EXPERTS.length];
    for (int e = 0; e < EXPERTS.length; e++) {
      double unit = EXPERTS[e].unit(request);
      // TRENDING keeps the terms of QUICK, or it would unlearn its lead.
      double opinion = now[EXPERTS[e] == AutoExpert.TRENDING ? QUICK : e];
      moves[e] =
          level.shortfall(opinion, score) * level.reach() * spread(EXPERTS[e], request, unit);
      shares[e] = shared[Shared.TRUST + e] * unit;
    }
    // The labels that it takes to see the rarer outcome a couple of times.
    double patience = 2 / (level.q() * (1 - level.q()));
    double crowding = Math.min(1, 4 / request.overlap);
    for (int i = 0; i < request.size; i++) {
      double[] group = request.groups[i];
      double labels = group[Group.LABELS];
      // A new group's factor goes first: if both chased the same misses, they would overshoot.
      double young =
          i == 0
              ? AutoRequest.decay(labels + patience / 2)
              : AutoRequest.decay(labels + patience)
                  * labels
                  / ((labels + patience) * Math.max(1, request.overlap - 1));
      double term = 0;
      for (int e = 0; e < EXPERTS.length; e++) {
        term += shares[e] * group[e];
        double least = i == 0 ? EXPERTS[e].overallStep : crowding * EXPERTS[e].groupStep;
        if (least > 0) {
          group[e] += request.weights[i] * moves[e] * (young > least ? young : least);
        }
      }
      group[Group.LAST_TERM] = term;
      group[Group.LAST_BASE] = now[Memo.BASE];
    }
  }

  /**
   * The spread in the expert's unit. A slow expert takes the slow one: the usual one is widest just
   * when misses come, so it would count them for more than covers.
   */
  private static double spread(AutoExpert expert, AutoRequest request, double unit) {
    double spread = request.shared[expert.slow ? Shared.SLOW_SPREAD : Shared.SPREAD];
    if (expert != AutoExpert.ADDITIVE) {
      return spread;
    }
    return unit > 0 ? spread * Math.min(AutoExpert.STEADY.unit(request) / unit, 100) : 0;
  }

  /** Adds each expert's loss beyond the mix's. A longer delay takes longer to show who is right. */
  private void judge(double[] shared, double[] then, double score) {
    double unit = 5 * shared[Shared.SERVED_SPREAD] * then[Memo.SHAPE] / level.reach();
    if (unit == 0) {
      return;
    }
    double kept = 1 - 1 / (TRUST_MEMORY * (1 + shared[Shared.MEAN_DELAY] / 5));
    double mixLoss = level.pinball(then[Memo.BASE], score);
    for (int e = 0; e < EXPERTS.length; e++) {
      double excess = (level.pinball(then[e], score) - mixLoss) / unit;
      int at = Shared.EXCESS_LOSS + e;
      shared[at] = kept * shared[at] + AutoRequest.clip(excess, LARGEST_EVIDENCE);
    }
  }

  private static void renewTrust(double[] shared) {
    double delay = shared[Shared.MEAN_DELAY];
    double rate = TRUST_RATE / (1 + delay / 50);
    double best = Double.POSITIVE_INFINITY;
    for (int e = 0; e < EXPERTS.length; e++) {
      best = Math.min(best, shared[Shared.EXCESS_LOSS + e]);
    }
    double total = 0;
    for (int e = 0; e < EXPERTS.length; e++) {
      double behind = rate * (shared[Shared.EXCESS_LOSS + e] - best);
      // Until it proves otherwise, an expert that forgets faster than labels come is serving noise.
      double trust =
          behind > HOPELESS ? 0 : StrictMath.exp(-behind) / (1 + EXPERTS[e].pace * delay);
      shared[Shared.TRUST + e] = trust;
      total += trust;
    }
    for (int e = 0; e < EXPERTS.length; e++) {
      shared[Shared.TRUST + e] /= total;
    }
  }
}
