package io.coverstream.learn.auto;

import io.coverstream.learn.auto.StateLayout.Memo;
import io.coverstream.learn.auto.StateLayout.Shared;

/**
 * Exponential weights over the {@link Expert}s. An expert's loss is that of its prediction at the
 * time of the request, so long delays favour slow experts without any setting.
 */
final class ExpertWeights {
  private static final Expert[] EXPERTS = Expert.values();

  // These hold for prompt labels. Labels that were in flight together carry much the same
  // information, so with delay the memory grows and the learning rate falls.
  private static final int MEMORY = 250;
  private static final double RATE = 1.5;

  /** One label's excess loss is clipped to this, so that an outlier decides nothing. */
  private static final double MAX_EXCESS_LOSS = 10;

  /** Past this exponent a weight is 0: a tiny weight times a wild prediction is still wild. */
  private static final double MAX_EXPONENT = 20;

  // The sketch behind the ranks follows slow change by itself, and a quick expert costs a
  // classifier dearly when it overshoots.
  // So on ranks the weights remember longer, move slower, and start as if labels were this late.
  private static final double RANKED_MEMORY = 4 * MEMORY;
  private static final double RANKED_RATE = 0.3 * RATE;
  private static final double RANKED_DELAY = 2000;

  private ExpertWeights() {}

  /** Adds each expert's pinball loss, less that of the mix, to its discounted sum. */
  static void learn(double[] shared, Level level, double[] then, double score, double share) {
    // The unit is the served spread at level 0.9, and less at levels whose losses are smaller.
    double unit =
        5 * shared[Shared.SERVED_SPREAD] * then[Memo.SCALE_FACTOR] / level.inverseDensity();
    if (!Memo.inWarmUp(then) && unit > 0) {
      double memory = Ranks.areUsed(shared) ? RANKED_MEMORY : MEMORY;
      double discount = 1 - 1 / (memory * (1 + shared[Shared.MEAN_DELAY] / 5));
      double mixLoss = level.pinball(then[Memo.BASE], score);
      for (int e = 0; e < EXPERTS.length; e++) {
        double excess = (level.pinball(then[e], score) - mixLoss) / unit;
        int at = Shared.EXCESS_LOSS + e;
        shared[at] = discount * shared[at] + RequestState.clip(share * excess, MAX_EXCESS_LOSS);
      }
    }
    recompute(shared);
  }

  /** Turns the losses into weights, once for each label rather than for each request. */
  static void recompute(double[] shared) {
    double delay = shared[Shared.MEAN_DELAY];
    boolean ranked = Ranks.areUsed(shared);
    double rate = (ranked ? RANKED_RATE : RATE) / (1 + delay / 50);
    double best = shared[Shared.EXCESS_LOSS];
    for (int e = 1; e < EXPERTS.length; e++) {
      best = Math.min(best, shared[Shared.EXCESS_LOSS + e]);
    }
    double total = 0;
    for (int e = 0; e < EXPERTS.length; e++) {
      double behind = rate * (shared[Shared.EXCESS_LOSS + e] - best);
      // The prior is low for an expert whose memory is shorter than the delay: it predicts noise.
      double inversePrior = 1 + EXPERTS[e].forgettingRate * (delay + (ranked ? RANKED_DELAY : 0));
      double weight = behind > MAX_EXPONENT ? 0 : StrictMath.exp(-behind) / inversePrior;
      shared[Shared.EXPERT_WEIGHT + e] = weight;
      total += weight;
    }
    for (int e = 0; e < EXPERTS.length; e++) {
      shared[Shared.EXPERT_WEIGHT + e] /= total;
    }
  }
}
