package io.coverstream.learn;

import io.coverstream.learn.AutoLayout.Shared;

/**
 * Keeps {@link Auto}'s threshold on the lowest or highest recent score where scores tie there.
 * Hovering around such an atom would reach the level by missing all of it now and then: an empty
 * interval at the bottom, whole batches of misses at the top.
 */
final class AutoAtoms {
  /** Each end has its score, then these. */
  static final int SLOTS = 4;

  private static final int FOUND = 1;
  private static final int LAST_SEEN = 2;
  private static final int TIED = 3;

  /** An end that no score has reached for this many labels is forgotten. */
  private static final int MEMORY = 1000;

  /** In spreads. */
  private static final double NEAR = 0.25;

  private AutoAtoms() {}

  /** The base, brought down to a tied highest score. One far above it knows of larger scores. */
  static double cap(double[] shared, double base) {
    double high = shared[Shared.HIGH_ATOM];
    double far = Math.max(Math.abs(high), high - shared[Shared.LOW_ATOM]);
    return shared[Shared.HIGH_ATOM + TIED] > 0 && base - high <= far ? Math.min(base, high) : base;
  }

  /** The threshold, moved onto a tied highest score that is near, or up to a tied lowest one. */
  static double settle(double[] shared, double threshold, double spread) {
    if (shared[Shared.HIGH_ATOM + TIED] > 0
        && Math.abs(threshold - shared[Shared.HIGH_ATOM]) <= NEAR * spread) {
      return shared[Shared.HIGH_ATOM];
    }
    return shared[Shared.LOW_ATOM + TIED] > 0
        ? Math.max(threshold, shared[Shared.LOW_ATOM])
        : threshold;
  }

  static void learn(double[] shared, double labelsAtRequest, double score) {
    learnEnd(shared, Shared.LOW_ATOM, score < shared[Shared.LOW_ATOM], labelsAtRequest, score);
    learnEnd(shared, Shared.HIGH_ATOM, score > shared[Shared.HIGH_ATOM], labelsAtRequest, score);
  }

  private static void learnEnd(
      double[] shared, int at, boolean beyond, double labelsAtRequest, double score) {
    double labels = shared[Shared.LABELS];
    if (beyond || labels == 1 || labels - shared[at + LAST_SEEN] > MEMORY) {
      shared[at] = score;
      shared[at + FOUND] = labels;
      shared[at + LAST_SEEN] = labels;
      shared[at + TIED] = 0;
    } else if (score == shared[at]) {
      shared[at + LAST_SEEN] = labels;
      // A tie that did not outlast its own delay, like a step of a staircase, is of no use.
      // One that has stood for half of all labels need not wait to show that.
      if (labelsAtRequest >= shared[at + FOUND] || labels >= 2 * shared[at + FOUND]) {
        shared[at + TIED] = 1;
      }
    }
  }
}
