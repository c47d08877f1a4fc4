package io.coverstream.backtest;

import io.coverstream.answer.AnswerShape;
import io.coverstream.config.Parsers;
import io.coverstream.flink.operator.PolicyChange;
import io.coverstream.learn.Learner;
import io.coverstream.learn.Memory;
import io.coverstream.learn.Proposal;
import io.coverstream.tenant.policy.Policy;
import java.util.Arrays;

/**
 * What people do without Coverstream, as policies for the same operator. Neither looks at groups,
 * and each is judged in every group. Both give no answer until a tenant has had its opening labels.
 */
enum Baseline {
  /** The conformal quantile of the opening scores, for ever. */
  SPLIT("split conformal (fixed)", 0),

  /** That quantile, and then the paper's Algorithm 2 with the all-rows group alone. */
  ACI("ACI (no groups)", 0.02);

  private static final int LEAST_OPENING = 20;
  private static final int MOST_OPENING = 2000;

  final String title;

  /** The step, as a share of the distance from the opening scores' first decile to their last. */
  private final double stepShare;

  Baseline(String title, double stepShare) {
    this.title = title;
    this.stepShare = stepShare;
  }

  /** A fifth of a typical tenant's labels, and enough for a finite quantile at the level. */
  static int calibrationLabels(long typicalLabels, double highestLevel) {
    long needed = (long) Math.ceil(highestLevel / (1 - highestLevel) - 1e-9);
    return (int)
        Math.min(MOST_OPENING, Math.max(Math.max(LEAST_OPENING, needed), typicalLabels / 5));
  }

  Learner learner(double level, int opening) {
    return new Marginal(level, opening, stepShare);
  }

  PolicyChange policies(int opening) {
    return policy ->
        new Policy(
            Parsers.spelling(this),
            level -> learner(level, opening),
            policy.levels(),
            new AnswerShape(
                policy.shape().sides(), false, policy.shape().min(), policy.shape().max()),
            policy.waits(),
            policy.window(),
            policy.grid());
  }

  private record Marginal(double level, int opening, double stepShare) implements Learner {
    private static final int SEEN = 0;
    private static final int THRESHOLD = 1;
    private static final int STEP = 2;
    private static final int SCORES = 3;
    private static final double[] NO_MEMO = {};

    @Override
    public Proposal predict(Memory memory) {
      double[] shared = memory.shared();
      return new Proposal(shared[SEEN] < opening ? Double.NaN : shared[THRESHOLD], NO_MEMO);
    }

    @Override
    public void learn(Memory memory, double[] memo, double served, double score) {
      double[] shared = memory.shared();
      int seen = (int) shared[SEEN];
      if (seen < opening) {
        shared[SCORES + seen] = score;
        shared[SEEN]++;
        if (seen + 1 == opening) {
          calibrate(shared);
        }
      } else if (!Double.isNaN(served)) {
        shared[THRESHOLD] += shared[STEP] * (level - (served >= score ? 1 : 0));
      }
    }

    private void calibrate(double[] shared) {
      double[] scores = Arrays.copyOfRange(shared, SCORES, SCORES + opening);
      Arrays.sort(scores);
      // The ⌈(n + 1)q⌉-th smallest, where the product may have been rounded just past a whole
      // number.
      int rank = (int) Math.ceil((opening + 1) * level - 1e-9);
      shared[THRESHOLD] = scores[Math.max(1, Math.min(opening, rank)) - 1];
      double spread = scores[opening - 1 - opening / 10] - scores[opening / 10];
      if (spread == 0) {
        spread = scores[opening - 1] - scores[0];
      }
      shared[STEP] = stepShare * (spread > 0 ? spread : Math.max(1, Math.abs(scores[0])));
    }

    @Override
    public String stateFormat() {
      return "baseline/1";
    }

    @Override
    public int sharedSize() {
      return SCORES + opening;
    }

    @Override
    public int groupSize() {
      return 0;
    }

    @Override
    public double theta(double[] group) {
      return Double.NaN;
    }

    @Override
    public double debtBound(double[] shared, double[] group, double thetaNorm) {
      return Double.NaN;
    }
  }
}
