package io.coverstream.learn;

import java.util.Arrays;

/** The paper's learners, set up for scores in [0, 1]. */
enum PaperLearner {
  GCACI,
  FTRL_EUCLIDEAN,
  FTRL_ENTROPY,
  FTRL_HYPERBOLIC,
  MVP,
  SWAP;

  Learner[] at(double... levels) {
    return Arrays.stream(levels).mapToObj(this::create).toArray(Learner[]::new);
  }

  private Learner create(double level) {
    return switch (this) {
      case GCACI -> new Gcaci(level, 0.1);
      case FTRL_EUCLIDEAN -> new Ftrl(level, Regularizer.euclidean(0.1));
      case FTRL_ENTROPY -> new Ftrl(level, Regularizer.entropy(0.1, 0.1));
      case FTRL_HYPERBOLIC -> new Ftrl(level, Regularizer.hyperbolicEntropy(0.3, 0.2));
      case MVP -> new Mvp(level, ScoreRange.UNIT, 40, 1);
      case SWAP -> new Swap(level, ScoreRange.UNIT, 40, 1);
    };
  }
}
