package io.coverstream.diagnose;

import io.coverstream.diagnose.CheckResult.Code;
import java.math.BigDecimal;
import java.math.MathContext;
import org.jspecify.annotations.Nullable;

/**
 * Tells broken coverage from noise in one tally; docs/diagnostics.md explains the method.
 *
 * <p>Each test is an exact binomial one against the level less a tolerance, on a sample that is
 * shrunk for uneven weights and for correlated misses.
 */
final class CoverageCheck {
  /** The chance that any of the rows judged together fails although coverage is as aimed. */
  private static final double FALSE_ALARMS = 0.01;

  /** Four tests share that chance: the window alone and pooled, the buckets, and over-coverage. */
  private static final int TESTS = 4;

  /** The same chance for a warning, which is tested against the level itself. */
  private static final double FALSE_WARNINGS = 0.05;

  private static final int SIDES = 2;

  private static final double MAX_TOLERANCE = 0.02;

  /** Most learners promise no coverage given the threshold, so buckets get a wider tolerance. */
  private static final double BUCKET_TOLERANCES = 5;

  /** Buckets fail only if their excess misses are this many tolerances of the window's weight. */
  private static final double MISPLACED_TOLERANCES = 2;

  /** However erratic a group has been, this many labels count as at least one. */
  private static final double MAX_DISPERSION = 10;

  private static final double ENOUGH_OUTCOMES = 3;
  private static final int MAX_DECIMALS = 4;

  /** A range of neighbouring buckets, from one grid point to another. */
  private record Band(double low, double high, CoverageSample sample) {}

  private final double level;
  private final double tolerance;
  private final double failBelow;
  private final double warnBelow;
  private final double dispersion;
  private final Tally tally;
  private final CoverageSample window;
  private final CoverageSample recent;

  CoverageCheck(double level, int rows, Tally tally, PastWindows past) {
    this.level = level;
    this.tolerance = Math.min(MAX_TOLERANCE, Math.min(level, 1 - level) / 2);
    this.failBelow = FALSE_ALARMS / TESTS / Math.max(1, rows);
    this.warnBelow = FALSE_WARNINGS / SIDES / Math.max(1, rows);
    double seen = Math.max(tally.runsAndTies().dispersion(), past.dispersion());
    this.dispersion = Math.max(1, Math.min(MAX_DISPERSION, seen));
    this.tally = tally;
    this.window = tally.sample();
    this.recent = past.recent();
  }

  /** Whether three of the rarer outcome are expected: 30 labels at 0.9, 300 at 0.99. */
  static boolean isEnough(CoverageSample sample, double level) {
    return sample.size() * Math.min(level, 1 - level) >= ENOUGH_OUTCOMES - 1e-9;
  }

  /** One wide window harms nobody at once, so over-coverage fails only when it lasts. */
  CheckResult ofWindow() {
    return judge(isFarOver(window) && isFarOver(recent));
  }

  CheckResult ofWholeRun() {
    return judge(isFarOver(window));
  }

  private CheckResult judge(boolean lastingOverCoverage) {
    if (window.weight() == 0) {
      return new CheckResult(Code.NO_LABELS, "There is no labelled request to judge coverage by.");
    }
    boolean low = window.coverage() < level - tolerance;
    if (low && provesUnder(window, level - tolerance, failBelow)) {
      return result(Code.UNDER_COVERAGE, "That is too low to be chance.");
    }
    CoverageSample pooled = window.plus(recent);
    // Earlier labels may add to the sample but not to the shortfall, or one bad window would fail
    // the next as well, and page someone.
    CoverageSample milder = pooled.withCoverage(Math.max(pooled.coverage(), window.coverage()));
    if (low && provesUnder(milder, level - tolerance, failBelow)) {
      return result(
          Code.UNDER_COVERAGE,
          "With the labels just before, it is %s, too low to be chance."
              .formatted(percent(pooled.coverage())));
    }
    CheckResult uneven = judgeBuckets();
    if (uneven != null && uneven.code() == Code.MISCALIBRATED) {
      return uneven;
    }
    if (low && provesUnder(window, level, warnBelow)) {
      return result(Code.LOW_COVERAGE, "That is low, but may be a passing run of misses.");
    }
    if (window.coverage() > level + tolerance && provesOver(window, level, warnBelow)) {
      return judgeOverCoverage(lastingOverCoverage);
    }
    if (uneven != null) {
      return uneven;
    }
    return isEnough(window, level)
        ? result(Code.ON_TARGET, "That is within this group's usual noise.")
        : result(Code.FEW_LABELS, "That is too few labels to judge by.");
  }

  private CheckResult judgeOverCoverage(boolean lasting) {
    if (tally.runsAndTies().tiesCanExplain(window.coverage() - level - tolerance / 2)) {
      return result(
          Code.TIED_SCORES, "Many scores are equal, and a threshold covers all of them or none.");
    }
    return lasting
        ? result(Code.OVER_COVERAGE, "It stays too high: answers are wider than they need be.")
        : result(Code.HIGH_COVERAGE, "Answers may be wider than they need be.");
  }

  private @Nullable CheckResult judgeBuckets() {
    double floor = level - Math.min(BUCKET_TOLERANCES * tolerance, level / 2);
    Band band = weakestBand(floor);
    if (band == null) {
      return null;
    }
    CoverageSample inside = band.sample().withVarianceTimes(tally.varianceFactor());
    double misplaced = (level - inside.coverage()) * inside.weight() / window.weight();
    // Around a tied score, the level can be met only by thresholds on both sides of it.
    if (tally.runsAndTies().hasSplitTie() && tally.runsAndTies().tiesCanExplain(misplaced)) {
      return null;
    }
    double buckets = tally.histogram().bucketCount();
    double bands = buckets * (buckets + 1) / 2;
    boolean matters = misplaced > MISPLACED_TOLERANCES * tolerance;
    boolean fails = matters && provesUnder(inside, floor, failBelow / bands);
    if (!fails && !provesUnder(inside, floor, warnBelow / bands)) {
      return null;
    }
    String where =
        band.low() == band.high()
            ? "near " + rounded(band.low())
            : "from " + rounded(band.low()) + " to " + rounded(band.high());
    return result(
        fails ? Code.MISCALIBRATED : Code.UNEVEN_COVERAGE,
        "Thresholds %s, served to %s of the requests, covered only %s."
            .formatted(
                where, percent(inside.weight() / window.weight()), percent(inside.coverage())));
  }

  /** The band with the most misses beyond what the floor allows, by Kadane's scan. */
  private @Nullable Band weakestBand(double floor) {
    Histogram histogram = tally.histogram();
    Band weakest = null;
    double most = 0;
    int from = 0;
    CoverageSample run = CoverageSample.NONE;
    for (int i = 0; i < histogram.bucketCount(); i++) {
      run = run.plus(histogram.sample(i));
      double beyond = run.missed() - (1 - floor) * run.weight();
      if (beyond <= 0) {
        from = i + 1;
        run = CoverageSample.NONE;
      } else if (beyond > most) {
        most = beyond;
        weakest = new Band(histogram.point(from), histogram.point(i), run);
      }
    }
    return weakest;
  }

  private boolean provesUnder(CoverageSample sample, double floor, double chance) {
    return sample.scaled(1 / dispersion).chanceOfSoFew(floor) < chance;
  }

  private boolean provesOver(CoverageSample sample, double ceiling, double chance) {
    return sample.scaled(1 / dispersion).chanceOfSoMany(ceiling) < chance;
  }

  private boolean isFarOver(CoverageSample sample) {
    return provesOver(sample, level + tolerance, failBelow);
  }

  private CheckResult result(Code code, String meaning) {
    String labels = tally.labelled() == 1 ? "1 label" : tally.labelled() + " labels";
    if (tally.isSampled()) {
      labels += " (weighted, and worth " + Math.round(window.size()) + ")";
    }
    String coverage = "Coverage is " + percent(window.coverage()) + " of " + labels;
    return new CheckResult(
        code, coverage + ", and the target is " + percent(level) + ". " + meaning);
  }

  /** Formats a share to a tenth of a point, or finer where the level needs it. */
  private String percent(double share) {
    int decimals = Math.max(1, Math.min(MAX_DECIMALS, BigDecimal.valueOf(level).scale() - 2));
    long digits = Math.round(share * 100 * StrictMath.pow(10, decimals));
    return BigDecimal.valueOf(digits, decimals).stripTrailingZeros().toPlainString() + "%";
  }

  private static String rounded(double threshold) {
    String text = BigDecimal.valueOf(threshold).round(new MathContext(3)).doubleValue() + "";
    return text.endsWith(".0") ? text.substring(0, text.length() - 2) : text;
  }
}
