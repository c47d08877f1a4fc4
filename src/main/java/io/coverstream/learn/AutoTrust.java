package io.coverstream.learn;

import io.coverstream.learn.AutoLayout.Memo;
import io.coverstream.learn.AutoLayout.Shared;

/**
 * Exponential weights over the {@link AutoExpert}s. An expert is judged by what it said at the time
 * of the request, so the delay picks among them without being told.
 */
final class AutoTrust {
  private static final AutoExpert[] EXPERTS = AutoExpert.values();

  // For prompt labels. Labels that were in flight together repeat one verdict, so with delay the
  // memory grows and the rate falls.
  private static final int MEMORY = 250;
  private static final double RATE = 1.5;

  /**
   * One label's evidence for or against an expert is at most this, so an outlier decides nothing.
   */
  private static final double LARGEST_EVIDENCE = 10;

  /** Beyond this, trust is exactly 0: a wild opinion times a tiny trust would still be wild. */
  private static final double HOPELESS = 20;

  private AutoTrust() {}

  static double mix(double[] shared, double[] opinions) {
    double mix = 0;
    for (int e = 0; e < EXPERTS.length; e++) {
      mix += shared[Shared.TRUST + e] * opinions[e];
    }
    return mix;
  }

  /** Adds each expert's pinball loss beyond the mix's to its record. */
  static void learn(double[] shared, AutoLevel level, double[] then, double score) {
    // The served spread at 0.9, and less at levels whose losses are smaller.
    double unit = 5 * shared[Shared.SERVED_SPREAD] * then[Memo.SHAPE] / level.reach();
    if (!Auto.wasGuess(then) && unit > 0) {
      double kept = 1 - 1 / (MEMORY * (1 + shared[Shared.MEAN_DELAY] / 5));
      double mixLoss = level.pinball(then[Memo.BASE], score);
      for (int e = 0; e < EXPERTS.length; e++) {
        double excess = (level.pinball(then[e], score) - mixLoss) / unit;
        int at = Shared.EXCESS_LOSS + e;
        shared[at] = kept * shared[at] + AutoRequest.clip(excess, LARGEST_EVIDENCE);
      }
    }
    renew(shared);
  }

  /** Turns the records into weights, once for each label rather than for each request. */
  static void renew(double[] shared) {
    double delay = shared[Shared.MEAN_DELAY];
    double rate = RATE / (1 + delay / 50);
    double best = shared[Shared.EXCESS_LOSS];
    for (int e = 1; e < EXPERTS.length; e++) {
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
