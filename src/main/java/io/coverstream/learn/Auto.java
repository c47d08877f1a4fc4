package io.coverstream.learn;

/** The default learner: a base that chases pinball loss, plus a push that repays each debt. */
public final class Auto implements Learner {
  private static final double[] OVERALL_STEPS = {0.002, 0.02, 0.1, 0.5, 0.01, 0.1};
  private static final double[] GROUP_STEPS = {0.002, 0.002, 0.002, 0.002, 0.02, 0.02};
  private static final int EXPERTS = OVERALL_STEPS.length;
  private static final int WARM_UP = 5;

  // Every array starts with one number for each expert: its θ, its excess loss or its opinion.
  private static final int LABELS = EXPERTS;
  private static final int DEBT = EXPERTS + 1;
  private static final int DELAY = EXPERTS + 1;
  private static final int SCALE = EXPERTS + 2;
  private static final int BASE = EXPERTS + 1;

  private final double level;
  private final double start;

  /** A learner that serves no threshold until it has seen a score. */
  public Auto(double level) {
    this(level, Double.NaN);
  }

  /** A learner that serves {@code start} until it has seen a score. */
  public Auto(double level, double start) {
    if (!(level > 0 && level < 1)) {
      throw new IllegalArgumentException("level: " + level + " is not between 0 and 1");
    }
    this.level = level;
    this.start = start;
  }

  @Override
  public double level() {
    return level;
  }

  @Override
  public String stateFormat() {
    return "auto/1";
  }

  @Override
  public int sharedSize() {
    return SCALE + 1;
  }

  @Override
  public int groupSize() {
    return DEBT + 1;
  }

  @Override
  public Proposal predict(Memory memory) {
    double[] shared = memory.shared();
    double[] memo = opinions(memory);
    double debt = 0;
    for (int i = 0; i < memory.size(); i++) {
      debt += memory.weight(i) * memory.group(i)[DEBT];
    }
    double gain = shared[SCALE] / (memory.size() * (16 + 0.4 * shared[DELAY]));
    return new Proposal(shared[LABELS] == 0 ? start : memo[BASE] + gain * debt, memo);
  }

  private static double[] opinions(Memory memory) {
    double[] shared = memory.shared();
    double[] memo = new double[BASE + 1];
    double best = Double.POSITIVE_INFINITY;
    for (int e = 0; e < EXPERTS; e++) {
      best = Math.min(best, shared[e]);
    }
    double total = 0;
    for (int e = 0; e < EXPERTS; e++) {
      for (int i = 0; i < memory.size(); i++) {
        memo[e] += memory.weight(i) * memory.group(i)[e];
      }
      double trust = StrictMath.exp((best - shared[e]) / (1 + 0.05 * shared[DELAY]));
      memo[BASE] += trust * memo[e];
      total += trust;
    }
    memo[BASE] /= total;
    memo[LABELS] = shared[LABELS];
    return memo;
  }

  @Override
  public void learn(Memory memory, double[] memo, double served, double score) {
    double[] shared = memory.shared();
    double[] fresh = opinions(memory);
    double labels = ++shared[LABELS];
    shared[DELAY] += Math.max(0.01, 1 / labels) * (labels - 1 - memo[LABELS] - shared[DELAY]);
    double miss = Math.abs(score - fresh[BASE]);
    double clipped = shared[SCALE] > 0 ? Math.min(miss, 10 * shared[SCALE]) : miss;
    shared[SCALE] += Math.max(0.02, 1 / labels) * (clipped - shared[SCALE]);
    double scale = shared[SCALE];
    for (int e = 0; e < EXPERTS && scale > 0; e++) {
      double excess = (pinball(memo[e], score) - pinball(memo[BASE], score)) / scale;
      shared[e] *= 1 - 0.005 / (1 + 0.05 * shared[DELAY]);
      shared[e] += Math.max(-10, Math.min(10, excess));
    }
    for (int i = 0; i < memory.size(); i++) {
      double[] group = memory.group(i);
      double weight = memory.weight(i);
      if (memo[LABELS] >= WARM_UP && !Double.isNaN(served)) {
        group[DEBT] += weight * shortfall(served, score);
      }
      group[LABELS] += weight;
      double young = 1 / Math.sqrt(group[LABELS] + 1) / (i == 0 ? 1 : memory.size());
      for (int e = 0; e < EXPERTS; e++) {
        double step = Math.max(young, i == 0 ? OVERALL_STEPS[e] : GROUP_STEPS[e]);
        group[e] += scale * step * weight * shortfall(fresh[e], score);
      }
    }
  }

  private double shortfall(double threshold, double score) {
    return threshold >= score ? level - 1 : level;
  }

  private double pinball(double threshold, double score) {
    return (score - threshold) * shortfall(threshold, score);
  }

  @Override
  public double theta(double[] group) {
    return group[0];
  }

  @Override
  public double debtBound(double[] shared, double[] group, double thetaNorm) {
    return Double.NaN;
  }
}
