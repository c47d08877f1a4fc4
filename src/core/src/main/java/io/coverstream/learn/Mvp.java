package io.coverstream.learn;

import static java.util.Objects.requireNonNull;

import io.coverstream.api.PublicApi;

/**
 * The multivalid predictor of Bastani et al. (2022), which is the paper's baseline.
 *
 * <p>The range is cut into m buckets. Each group keeps, per bucket, the weight n and the surplus V
 * = Σ g·(covered − q). A request gets a threshold at the first border where its groups' surpluses
 * change sign, on a side drawn so that the two surpluses cancel in expectation.
 *
 * <p>A label counts in the bucket that was proposed, as covered or missed by the threshold that was
 * served. Counting it in the served bucket could leave the proposed one unchanged, and proposed
 * again, for ever.
 */
@PublicApi
public final class Mvp implements Learner {
  private static final int MOST_BUCKETS = 10_000;

  /** The authors' r: the lower side of a border lies 1/r of a bucket below it. */
  private static final double RESOLUTION = 1000;

  /** Keeps sinh, summed over any number of groups, finite. */
  private static final double LARGEST_EXPONENT = 600;

  private static final double LN_2 = StrictMath.log(2);

  /** In the shared array: k, the number of groups that have had a label. */
  private static final int GROUP_COUNT = SeededRandom.COUNTER + 1;

  // In a group: whether k counts it, the weight that clipping misjudged, then n and V by bucket.
  private static final int COUNTED = 0;
  private static final int MISJUDGED = 1;
  private static final int BUCKETS = 2;

  private final double level;
  private final ScoreRange range;
  private final int buckets;
  private final SeededRandom random;
  private final String stateFormat;

  /**
   * Creates the learner.
   *
   * @param level the coverage aimed at, q in (0, 1)
   * @param range scores outside it are clipped to it
   * @param buckets m, from 2 to 10,000; the authors use 40
   * @param seed fixes the random draws
   */
  public Mvp(double level, ScoreRange range, int buckets, long seed) {
    this.level = Require.level(level);
    this.range = requireNonNull(range, "range");
    this.buckets = Require.between("buckets", buckets, 2, MOST_BUCKETS);
    this.random = new SeededRandom(seed, level);
    this.stateFormat = "mvp/1 " + range.formatName() + " " + buckets;
  }

  @Override
  public Proposal predict(Memory memory) {
    double cells = Math.max(1, memory.shared()[GROUP_COUNT]) * buckets;
    double eta = Math.sqrt(StrictMath.log(cells) / (2 * cells));
    double below = overCoverage(memory, 0, eta);
    for (int i = 1; i < buckets; i++) {
      double above = overCoverage(memory, i, eta);
      if (Math.signum(below) * Math.signum(above) <= 0) {
        double total = Math.abs(below) + Math.abs(above);
        boolean lower = total == 0 || random.next(memory.shared()) < Math.abs(above) / total;
        return lower ? propose(i - 1 / RESOLUTION, i - 1) : propose(i, i);
      }
      below = above;
    }
    return below < 0 ? propose(buckets, buckets - 1) : propose(0, 0);
  }

  /** The authors' C: above 0 where the request's groups are over-covered in this bucket. */
  private static double overCoverage(Memory memory, int bucket, double eta) {
    double sum = 0;
    for (int i = 0; i < memory.size(); i++) {
      double[] group = memory.group(i);
      double surplus = group[surplusAt(bucket)];
      if (surplus != 0) {
        double n = group[weightAt(bucket)];
        double f = Math.sqrt(n + 1) * StrictMath.log(n + 2) / LN_2;
        double exponent =
            Math.max(-LARGEST_EXPONENT, Math.min(LARGEST_EXPONENT, eta * surplus / f));
        sum += memory.weight(i) * 2 * StrictMath.sinh(exponent) / f;
      }
    }
    return sum;
  }

  private Proposal propose(double position, int bucket) {
    return new Proposal(range.at(position / buckets), new double[] {bucket});
  }

  @Override
  public void learn(Memory memory, double[] memo, Label label) {
    double served = label.served();
    double score = label.score();
    if (Double.isNaN(served)) {
      return;
    }
    int bucket = (int) memo[0];
    boolean covered = range.clip(served) >= range.clip(score);
    for (int i = 0; i < memory.size(); i++) {
      double[] group = memory.group(i);
      double weight = label.weight() * memory.weight(i);
      if (group[COUNTED] == 0) {
        group[COUNTED] = 1;
        memory.shared()[GROUP_COUNT]++;
      }
      group[weightAt(bucket)] += weight;
      group[surplusAt(bucket)] += weight * ((covered ? 1 : 0) - level);
      if (covered && served < score) {
        group[MISJUDGED] += weight;
      }
    }
  }

  /** Σ|V| over the buckets, plus the misses that clipping made look covered. */
  @Override
  public double debtBound(double[] shared, double[] group, double thetaNorm) {
    double bound = group[MISJUDGED];
    for (int bucket = 0; bucket < buckets; bucket++) {
      bound += Math.abs(group[surplusAt(bucket)]);
    }
    return bound;
  }

  private static int weightAt(int bucket) {
    return BUCKETS + 2 * bucket;
  }

  private static int surplusAt(int bucket) {
    return weightAt(bucket) + 1;
  }

  @Override
  public boolean clips(double score) {
    return range.excludes(score);
  }

  @Override
  public double level() {
    return level;
  }

  @Override
  public String stateFormat() {
    return stateFormat;
  }

  @Override
  public int sharedSize() {
    return GROUP_COUNT + 1;
  }

  @Override
  public int groupSize() {
    return weightAt(buckets);
  }
}
