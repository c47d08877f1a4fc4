package io.coverstream.learn;

import static java.util.Objects.requireNonNull;

import io.coverstream.api.PublicApi;

/**
 * A learner with small group-conditional swap regret on the grid A_n, and so, where scores are
 * smooth, multivalid coverage.
 *
 * <p>Each group keeps, per grid point, the loss that playing the next point up, or the next down,
 * would have saved. The positive parts, summed over the request's groups, are the rates of a Markov
 * chain on the grid, and the threshold is drawn from a stationary distribution of it (Blum and
 * Mansour, 2007). Pinball loss is convex, so a swap over d points saves at most d times what its
 * first step saves. Neighbours are therefore enough, and time and state are O(n) per group.
 *
 * <p>It has no bound on a debt: regret bounds coverage only together with the smoothness of the
 * scores.
 */
@PublicApi
public final class Swap implements Learner {
  private static final int LARGEST_GRID = 10_000;

  // In the shared array: whether a label has come, and a running quantile of the scores, in cells.
  private static final int STARTED = SeededRandom.COUNTER + 1;
  private static final int QUANTILE = STARTED + 1;

  /** In cells. The quantile picks among equally valid distributions, so this needs no tuning. */
  private static final double QUANTILE_STEP = 0.5;

  private final double level;
  private final ScoreRange range;
  private final int gridSize;
  private final SeededRandom random;
  private final String stateFormat;

  /**
   * Creates the learner.
   *
   * @param level the coverage aimed at, q in (0, 1)
   * @param range scores outside it are clipped to it
   * @param gridSize n, from 1 to 10,000: the thresholds are n + 1 evenly spaced points
   * @param seed fixes the random draws
   */
  public Swap(double level, ScoreRange range, int gridSize, long seed) {
    this.level = Require.level(level);
    this.range = requireNonNull(range, "range");
    this.gridSize = Require.between("grid size", gridSize, 1, LARGEST_GRID);
    this.random = new SeededRandom(seed, level);
    this.stateFormat = "swap/1 " + range.formatName() + " " + gridSize;
  }

  /**
   * The chain may have many closed classes, and the regret bound holds on any of them. Starting
   * from the running quantile avoids a climb of one grid point per label delay.
   */
  @Override
  public Proposal predict(Memory memory) {
    double[] shared = memory.shared();
    int bottom = shared[STARTED] == 0 ? gridSize : (int) Math.round(shared[QUANTILE]);
    while (bottom > 0 && rate(memory, downAt(bottom)) > 0) {
      bottom--;
    }
    int point = drawUpFrom(bottom, memory);
    return new Proposal(range.at((double) point / gridSize), new double[] {point});
  }

  /**
   * Draws from the p with p(i)·up(i) = p(i+1)·down(i+1) in one pass: each point replaces the choice
   * with its share of the mass so far. Shares, unlike products of rates, cannot overflow.
   */
  private int drawUpFrom(int bottom, Memory memory) {
    int choice = bottom;
    double share = 1;
    for (int i = bottom; i < gridSize; i++) {
      double up = rate(memory, upAt(i));
      if (up == 0) {
        break;
      }
      double down = rate(memory, downAt(i + 1));
      share = down == 0 ? 1 : share * up / (share * up + down);
      if (random.next(memory.shared()) < share) {
        choice = i + 1;
      }
    }
    return choice;
  }

  private static double rate(Memory memory, int move) {
    double rate = 0;
    for (int i = 0; i < memory.size(); i++) {
      rate += memory.weight(i) * Math.max(0, memory.group(i)[move]);
    }
    return rate;
  }

  /** Credits the proposed point with the loss that moving the served threshold would have saved. */
  @Override
  public void learn(Memory memory, double[] memo, Label label) {
    double served = label.served();
    double score = label.score();
    double cell = range.shareOf(score) * gridSize;
    if (label.weight() > 0) {
      learnQuantile(memory.shared(), cell);
    }
    if (Double.isNaN(served)) {
      return;
    }
    // Over one cell, the loss changes by the share of the cell that covers the score, less q.
    double shortfall = cell - range.shareOf(served) * gridSize;
    double savedByUp = level - clamp(1 - shortfall, 1);
    double savedByDown = clamp(-shortfall, 1) - level;
    int point = (int) memo[0];
    for (int i = 0; i < memory.size(); i++) {
      double[] group = memory.group(i);
      group[upAt(point)] += label.weight() * memory.weight(i) * savedByUp;
      group[downAt(point)] += label.weight() * memory.weight(i) * savedByDown;
    }
  }

  /** The gradient is taken at the current estimate, so late labels cannot make it oscillate. */
  private void learnQuantile(double[] shared, double cell) {
    double quantile = shared[STARTED] == 0 ? cell : shared[QUANTILE];
    double gradient = level - (quantile >= cell ? 1 : 0);
    shared[QUANTILE] = clamp(quantile + QUANTILE_STEP * gradient, gridSize);
    shared[STARTED] = 1;
  }

  private static double clamp(double value, double most) {
    return Math.max(0, Math.min(most, value));
  }

  private static int upAt(int point) {
    return 2 * point;
  }

  private static int downAt(int point) {
    return 2 * point + 1;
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
    return QUANTILE + 1;
  }

  @Override
  public int groupSize() {
    return 2 * (gridSize + 1);
  }
}
