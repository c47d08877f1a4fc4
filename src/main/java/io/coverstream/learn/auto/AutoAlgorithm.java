package io.coverstream.learn.auto;

import io.coverstream.learn.auto.StateLayout.Group;
import io.coverstream.learn.auto.StateLayout.Memo;
import io.coverstream.learn.auto.StateLayout.Shared;
import java.util.Arrays;

/**
 * Computes a threshold in three steps. The {@link ExpertEnsemble} gives a <em>base</em> that
 * minimises pinball loss, the {@link DebtCorrection} moves it to repay each group's debt, and the
 * {@link Guarantee} overrides both if a debt still runs away.
 */
public final class AutoAlgorithm {
  /** Names the {@link StateLayout}. */
  public static final String FORMAT = "auto/1";

  public static final int SHARED_LENGTH = Shared.LENGTH;
  public static final int GROUP_LENGTH = Group.LENGTH;

  private final Level level;
  private final ExpertEnsemble experts;
  private final DebtCorrection correction;

  public AutoAlgorithm(double q) {
    level = new Level(q);
    experts = new ExpertEnsemble(level);
    correction = new DebtCorrection(level);
  }

  /** Returns the base and the experts' predictions, which {@link #learn} will need again. */
  public double[] memo(RequestState request) {
    return experts.predict(request);
  }

  /** Returns the threshold for a request and its memo, or {@code start} during the warm-up. */
  public double threshold(RequestState request, double[] memo, double start) {
    if (Memo.inWarmUp(memo)) {
      return start;
    }
    double spread = Scales.servedSpread(request);
    double base = TiedScores.cap(request.shared, memo[Memo.BASE]);
    double corrected = base + spread * correction.of(request);
    return Guarantee.enforce(request, TiedScores.snap(request.shared, corrected, spread));
  }

  /** Learns from a score. {@code served} is NaN if the request got no threshold. */
  public void learn(RequestState request, double[] memo, double served, double score) {
    request.countLabel(memo[Memo.LABELS]);
    Guarantee.widenRange(request.shared, score);
    TiedScores.learn(request.shared, memo[Memo.LABELS], score);
    if (!Double.isNaN(served)) {
      learnDebts(request, memo, served, score);
    }
    if (request.shared[Shared.LABELS] <= StateLayout.WARM_UP) {
      warmUp(request, score);
      return;
    }
    double[] now = experts.predict(request);
    Scales.learnSpreads(request, memo, now, score);
    experts.learn(request, memo, now, score);
    ExpertWeights.learn(request.shared, level, memo, score);
    Scales.learnSizes(request, score);
  }

  /** Estimates what a group's terms and factor added to the base of its latest labelled request. */
  public static double theta(double[] group) {
    double others = group[Group.LAST_BASE] - group[Group.LAST_TERM];
    return group[Group.LAST_BASE] - others * RequestState.factorOf(-group[Group.LOG_FACTOR]);
  }

  public static double debtBound(double[] shared, double[] group) {
    return Guarantee.debtBound(shared, group);
  }

  private void learnDebts(RequestState request, double[] memo, double served, double score) {
    double shortfall = level.shortfall(served, score);
    double owed = 0;
    if (!Memo.inWarmUp(memo)) {
      owed = served == score ? correction.shortfallOfTie(request) : shortfall;
      correction.learn(request, owed);
    }
    Guarantee.addDebt(request, shortfall, owed);
  }

  private void warmUp(RequestState request, double score) {
    int end = Shared.FIRST_SCORES + (int) request.shared[Shared.LABELS];
    request.shared[end - 1] = score;
    if (request.shared[Shared.LABELS] == StateLayout.WARM_UP) {
      ExpertWeights.recompute(request.shared);
      experts.start(request, Arrays.copyOfRange(request.shared, Shared.FIRST_SCORES, end));
    }
  }
}
