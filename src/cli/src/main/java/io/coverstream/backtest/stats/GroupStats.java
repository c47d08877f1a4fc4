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
import io.coverstream.report.LowSpell;
import org.jspecify.annotations.Nullable;

/** Adds up the outcomes and windows of one group at one level. */
final class GroupStats {
  /** The columns of {@link #misses}. */
  static final int WEIGHT = 0;

  static final int MISSED = 1;

  /**
   * What the results of all groups of a run go by.
   *
   * @param groups how many are tested at once
   * @param byRow whether times stand in for row numbers
   */
  record Judging(int groups, boolean byRow) {}

  private final Tally tally;
  private final Timeline misses = new Timeline(2);
  private long requests;
  private long unlabelled;
  private long warmUp;
  private double widthSum;
  private double widthWeight;
  private double intervalScoreSum;
  private double intervalWeight;
  private double delaySum;

  /** Whether a request declared this group, or had a threshold for its class. */
  private boolean promised;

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
      double intervalScore = IntervalScore.of(outcome, judgement.answer());
      if (Double.isFinite(intervalScore)) {
        intervalScoreSum += weight * intervalScore;
        intervalWeight += weight;
      }
    }
  }

  void promise() {
    promised = true;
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

  /**
   * The group's result.
   *
   * @param slice the finding of a badly covered slice, which only the all-rows group can have
   */
  GroupResult result(
      TenantKey key, double level, String group, Judging judging, @Nullable Verdict slice) {
    boolean unheld = !promised && group.startsWith(Outcome.CLASS_GROUP_PREFIX);
    Verdict verdict = verdict(level, judging.groups(), slice);
    boolean off = verdict.status() == Status.FAIL || verdict.status() == Status.WARN;
    if (unheld && off) {
      verdict =
          warning(
              GroupResult.CLASS_NOT_HELD,
              level,
              "No class is held to it unless answer.per-class=true.");
    }
    // A group that is off target already needs no allowance for the search through all groups.
    LowSpell spell =
        LowSpells.find(
            misses, level, labelsPerWeight(), off ? 1 : judging.groups(), judging.byRow());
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
        unheld ? 0 : failedWindows(),
        intervalWeight > 0 ? intervalScoreSum / intervalWeight : null,
        spell);
  }

  /** The effective labels in a unit of weight. */
  double labelsPerWeight() {
    return tally.effectiveLabels() / tally.weight();
  }

  /**
   * The verdict on the whole run, or a warning if its average hides consecutive failed windows,
   * unfair labels or a badly covered slice.
   */
  private Verdict verdict(double level, int judged, @Nullable Verdict slice) {
    Verdict whole = tally.verdict(judged);
    if (whole.status() == Status.FAIL) {
      return whole;
    } else if (longestFailure == null || failedWindows() < RunVerdicts.ALERT_WINDOWS) {
      // A window may take labels that are late for missing. If all came in the end, they were no
      // sample at all.
      boolean sample = unlabelled > 0 || tally.weight() > tally.labelled();
      return unfairLabels != null && sample
          ? unfairLabels
          : slice != null ? slice : withInterval(whole, level);
    }
    String message =
        "It failed "
            + failedWindows()
            + " windows in a row. In the last of them: "
            + longestFailure.message();
    return new Verdict(Status.WARN, "FAILED_WINDOWS", message, failedWindows());
  }

  /**
   * The test allows for runs of misses and for the number of groups, so it can pass a group that is
   * plainly low.
   */
  private Verdict withInterval(Verdict whole, double level) {
    Diagnosis.Coverage coverage = tally.coverage();
    Double value = coverage.value();
    Double high = coverage.high();
    boolean below =
        value != null
            && high != null
            && high < level
            && value < level - RunVerdicts.tolerance(level);
    return whole.status() == Status.OK && below
        ? warning(
            RunVerdicts.BELOW_TARGET,
            level,
            "Its whole 95% interval is under the target, which may yet be chance.")
        : whole;
  }

  private Verdict warning(String reason, double level, String meaning) {
    String message =
        "Coverage is %s of %s, and the target is %s. %s"
            .formatted(
                Display.percent(tally.coverage().value()),
                Display.count(tally.labelled(), "label"),
                Display.level(level),
                meaning);
    return new Verdict(Status.WARN, reason, message, 0);
  }

  private int failedWindows() {
    return longestFailure == null ? 0 : longestFailure.failedWindows();
  }
}
