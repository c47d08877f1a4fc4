package io.coverstream.learn.auto;

import io.coverstream.learn.auto.StateLayout.Group;
import io.coverstream.learn.auto.StateLayout.GroupBackup;
import io.coverstream.learn.auto.StateLayout.Memo;
import io.coverstream.learn.auto.StateLayout.Shared;
import io.coverstream.learn.auto.StateLayout.SharedBackup;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Computes a threshold in three steps. The {@link ExpertEnsemble} gives a <em>base</em> that
 * minimises pinball loss, the {@link DebtCorrection} moves it to repay each group's debt, and the
 * {@link Guarantee} overrides both if a debt still runs away.
 */
public final class AutoAlgorithm {
  /** Names the {@link StateLayout}. */
  public static final String FORMAT = "auto/1";

  /** A score, the threshold that its request got or NaN, and how many requests it stands for. */
  public record Scored(double served, double score, double weight) {}

  private final Level level;
  private final ExpertEnsemble experts;
  private final DebtCorrection correction;

  public AutoAlgorithm(double q) {
    level = new Level(q);
    experts = new ExpertEnsemble(level);
    correction = new DebtCorrection(level);
  }

  public static int sharedLength(boolean withBackup) {
    return withBackup ? SharedBackup.LENGTH : Shared.LENGTH;
  }

  public static int groupLength(boolean withBackup) {
    return withBackup ? GroupBackup.LENGTH : Group.LENGTH;
  }

  /** Returns the state that a prediction goes by. */
  public RequestState forPrediction(RequestState request) {
    return Backup.isKept(request) ? Backup.restored(request) : request;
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
  public void learn(RequestState given, double[] memo, double served, double score, double weight) {
    RequestState request = given;
    boolean abandoned = false;
    if (Backup.isKept(given)) {
      request = Backup.beforeChange(given);
      abandoned = Backup.isAbandoned(request.shared, memo);
      Backup.learn(request, score);
    }
    double[] shared = request.shared;
    request.countLabel(memo[Memo.LABELS]);
    Guarantee.widenRange(shared, score, shared[Shared.LABELS] == 1);
    TiedScores.learn(shared, memo[Memo.LABELS], score);
    double share = LabelWeights.share(shared, weight);
    learnDebts(request, memo, new Scored(served, score, weight), 1, abandoned);
    LabelWeights.learn(shared, weight);
    if (shared[Shared.LABELS] <= StateLayout.WARM_UP) {
      warmUp(request, score);
      return;
    }
    double[] now = experts.predict(request);
    double[] then = abandoned ? now : memo;
    Scales.learnSpreads(request, then, now, score);
    experts.learn(request, then, now, score, share);
    ExpertWeights.learn(shared, level, then, score, share);
    Scales.learnSizes(request, score);
  }

  /**
   * Replaces a label; null is none. Debts change exactly. The terms take the new label's step less
   * the old one's, unless the old score was wild: then the {@link Backup} puts them right.
   */
  public void revise(
      RequestState given, double[] memo, @Nullable Scored before, @Nullable Scored after) {
    boolean hasBackup = Backup.isKept(given);
    RequestState request = hasBackup ? Backup.beforeChange(given) : given;
    double[] shared = request.shared;
    boolean wasWild =
        hasBackup
            && before != null
            && Backup.corrects(request, before.score, after == null ? Double.NaN : after.score);
    boolean abandoned = hasBackup && Backup.isAbandoned(shared, memo);
    boolean steps =
        !abandoned
            && !(wasWild && Backup.isInRun(shared))
            && shared[Shared.LABELS] > StateLayout.WARM_UP;
    boolean deferred = wasWild || abandoned;
    double age = Math.max(0, shared[Shared.LABELS] - memo[Memo.LABELS] - shared[Shared.MEAN_DELAY]);
    double[] now = experts.predict(request);
    if (before != null) {
      learnDebts(request, memo, before, -1, deferred);
      if (steps) {
        experts.step(request, now, before.score, -LabelWeights.share(shared, before.weight), age);
      }
    }
    if (after != null) {
      LabelWeights.noteLargest(shared, after.weight);
      Guarantee.widenRange(shared, after.score, false);
      learnDebts(request, memo, after, 1, deferred);
      if (steps) {
        experts.step(request, now, after.score, LabelWeights.share(shared, after.weight), age);
      }
      Scales.learnSizes(request, after.score);
    }
    if (wasWild && !abandoned) {
      Backup.countRevised(shared);
    }
  }

  /** Estimates what a group's terms and factor added to the base of its latest labelled request. */
  public static double theta(double[] group) {
    double others = group[Group.LAST_BASE] - group[Group.LAST_TERM];
    return group[Group.LAST_BASE] - others * RequestState.factorOf(-group[Group.LOG_FACTOR]);
  }

  public static double debtBound(double[] shared, double[] group) {
    return Guarantee.debtBound(shared, group);
  }

  /** Adds a label to the debts, or with the sign −1 takes it back. */
  private void learnDebts(
      RequestState request, double[] memo, Scored label, int sign, boolean deferred) {
    if (Double.isNaN(label.served)) {
      return;
    }
    double shortfall = sign * level.shortfall(label.served, label.score);
    double owed = 0;
    if (!Memo.inWarmUp(memo)) {
      owed =
          label.served != label.score
              ? shortfall
              : sign > 0 ? correction.shortfallOfTie(request) : 0;
      double share = deferred ? 0 : LabelWeights.share(request.shared, label.weight);
      double rest = LabelWeights.fullShare(request.shared, label.weight) - share;
      if (share > 0) {
        correction.learn(request, share * owed);
      }
      if (rest > 0) {
        DebtCorrection.defer(request, rest * owed);
      }
    }
    Guarantee.addDebt(request, label.weight * shortfall, label.weight * owed);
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
