package io.coverstream.backtest.stats;

import io.coverstream.diagnose.Diagnosis;
import io.coverstream.diagnose.Diagnosis.Verdict;
import io.coverstream.diagnose.Grid;
import io.coverstream.diagnose.Status;
import io.coverstream.diagnose.Tally;
import io.coverstream.event.Outcome;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.TenantKey;
import io.coverstream.report.GroupResult;
import org.jspecify.annotations.Nullable;

/** Adds up the outcomes and windows of one group at one level. */
final class GroupStats {
  /** The columns of {@link #misses}. */
  static final int WEIGHT = 0;

  static final int MISSED = 1;

  private final Tally tally;
  private final Timeline misses = new Timeline(2);
  private long requests;
  private long unlabelled;
  private long warmUp;
  private double widthSum;
  private double widthWeight;
  private double delaySum;
  private @Nullable Verdict longestFailure;
  private @Nullable Verdict unfairLabels;

  GroupStats(double level, Grid grid) {
    tally = new Tally(level, grid);
  }

  /** Whether the request had no threshold, which includes a true class that had none yet. */
  static boolean isWarmUp(Outcome outcome, Outcome.Judgement judgement) {
    return judgement.answer().kind() == Answer.Kind.WARM_UP
        || (outcome.labelTime() != null && judgement.threshold() == null);
  }

  void add(Outcome outcome, Outcome.Judgement judgement, double membership) {
    Long labelTime = outcome.labelTime();
    Double threshold = judgement.threshold();
    Double score = judgement.score();
    requests++;
    unlabelled += labelTime == null ? 1 : 0;
    if (isWarmUp(outcome, judgement)) {
      warmUp++;
    } else if (labelTime != null && threshold != null && score != null) {
      tally.add(threshold, score, membership, outcome.weight());
      double weight = membership * outcome.weight();
      delaySum += (double) labelTime - outcome.time();
      misses.add(outcome.time(), WEIGHT, weight);
      if (threshold < score) {
        misses.add(outcome.time(), MISSED, weight);
      }
      Double width = judgement.width();
      if (width != null && Double.isFinite(width)) {
        widthSum += weight * width;
        widthWeight += weight;
      }
    }
  }

  void addWindow(Verdict verdict) {
    if (verdict.failedWindows() > failedWindows()) {
      longestFailure = verdict;
    }
    if (RunVerdicts.UNFAIR_LABELS.contains(verdict.reason())) {
      unfairLabels = verdict;
    }
  }

  Tally tally() {
    return tally;
  }

  Timeline misses() {
    return misses;
  }

  /** The group's result. The test is corrected for {@code judged} groups being tested at once. */
  GroupResult result(TenantKey key, double level, String group, int judged) {
    Verdict verdict = verdict(judged);
    Diagnosis.Coverage coverage = tally.coverage();
    Diagnosis.Regret regret = tally.regret();
    return new GroupResult(
        key.tenant(),
        key.model(),
        level,
        group,
        verdict.status(),
        verdict.reason(),
        verdict.message(),
        requests,
        tally.labelled(),
        unlabelled,
        warmUp,
        tally.weight(),
        tally.effectiveLabels(),
        coverage.value(),
        coverage.low(),
        coverage.high(),
        widthWeight > 0 ? widthSum / widthWeight : null,
        regret == null ? null : regret.pinballLoss(),
        regret == null ? null : regret.external(),
        regret == null ? null : regret.swap(),
        tally.labelled() > 0 ? delaySum / tally.labelled() : null,
        failedWindows());
  }

  /**
   * The verdict on the whole run, or a warning if its average hides consecutive failed windows or
   * unfair labels.
   */
  private Verdict verdict(int judged) {
    Verdict whole = tally.verdict(judged);
    if (whole.status() == Status.FAIL) {
      return whole;
    } else if (longestFailure == null || failedWindows() < RunVerdicts.ALERT_WINDOWS) {
      return unfairLabels == null ? whole : unfairLabels;
    }
    String message =
        "It failed "
            + failedWindows()
            + " windows in a row. In the last of them: "
            + longestFailure.message();
    return new Verdict(Status.WARN, "FAILED_WINDOWS", message, failedWindows());
  }

  private int failedWindows() {
    return longestFailure == null ? 0 : longestFailure.failedWindows();
  }
}
