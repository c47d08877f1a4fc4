package io.coverstream.judge;

import io.coverstream.diagnose.Goal;
import java.util.List;

/**
 * What a {@link StretchFinder} watches in each label. It counts the labels whose value is unusually
 * large, and looks for a stretch in which their odds are higher by a factor. Of the signals of one
 * kind, the earlier dates a stretch more closely. Stored by position.
 */
enum Signal {
  /** A burst of misses. */
  MANY_MISSES(Stretch.Kind.COVERAGE, 9, 0),
  /** A smaller shortfall that lasts. */
  MORE_MISSES(Stretch.Kind.COVERAGE, 2, 0),
  /**
   * Labels far from the answer's middle. They show a shock at once, while the answers grow only as
   * the learner follows.
   */
  FAR_LABELS(Stretch.Kind.WIDTH, 4, 50),
  /** Answers that are wide although the labels are as near as ever. */
  WIDE_ANSWERS(Stretch.Kind.WIDTH, 9, 200),
  HIGH_LABELS(Stretch.Kind.BIAS, 9, 50),
  LOW_LABELS(Stretch.Kind.BIAS, 9, 50),
  /** These two go by requests, so they need no label. */
  MORE_YESES(Stretch.Kind.YESES, 4, 1000),
  FEWER_YESES(Stretch.Kind.YESES, 4, 1000);

  /**
   * The learner moves the share of yeses too, so the odds must change by this factor, and the share
   * by this much.
   */
  private static final double YES_ODDS = 6;

  private static final double YES_POINTS = 0.05;

  /** An end that moves to the next whole number is no news, so a width must grow by more steps. */
  private static final double STEPS = 1.5;

  private static final List<Signal> OF_ANSWERS =
      List.of(MANY_MISSES, MORE_MISSES, FAR_LABELS, WIDE_ANSWERS, HIGH_LABELS, LOW_LABELS);
  private static final List<Signal> OF_DECISIONS =
      List.of(MANY_MISSES, MORE_MISSES, MORE_YESES, FEWER_YESES);

  final Stretch.Kind kind;
  final double odds;
  final double logOdds;

  /**
   * How many labels it takes to know what is usual. A group's first answers are the learner's
   * guesses.
   */
  final double firstLabels;

  Signal(Stretch.Kind kind, double odds, double firstLabels) {
    this.firstLabels = firstLabels;
    this.kind = kind;
    this.odds = odds;
    logOdds = StrictMath.log(odds);
  }

  /** Those that are watched under a goal, in pairs of one kind. */
  static List<Signal> of(Goal goal) {
    return goal.decides() ? OF_DECISIONS : OF_ANSWERS;
  }

  /** NaN where the label has none. */
  double value(Observation label) {
    if ((kind != Stretch.Kind.COVERAGE && !label.highest())
        || (kind == Stretch.Kind.YESES) != (label.measure() == Observation.Measure.YESES)) {
      return Double.NaN;
    }
    return switch (this) {
      case MANY_MISSES, MORE_MISSES -> label.missed() ? 1 : 0;
      case FAR_LABELS -> label.distance();
      case WIDE_ANSWERS, MORE_YESES -> label.width();
      case FEWER_YESES -> 1 - label.width();
      case HIGH_LABELS -> label.error();
      case LOW_LABELS -> -label.error();
    };
  }

  /** What an incident states the mean of: the miss, the width or the error. */
  double figure(Observation label) {
    return switch (kind) {
      case COVERAGE -> value(label);
      case WIDTH, YESES -> label.width();
      case BIAS -> label.error();
    };
  }

  /**
   * The value above which a label is unusual, given the usual mean and the mean distance from it.
   */
  double limit(double mean, double spread, double step) {
    return switch (this) {
      case MANY_MISSES, MORE_MISSES, MORE_YESES, FEWER_YESES -> 0.5;
      case FAR_LABELS -> mean + 1.5 * spread;
      case WIDE_ANSWERS -> Math.max(1.75 * mean, mean + STEPS * step);
      case HIGH_LABELS, LOW_LABELS -> mean + 0.5 * spread;
    };
  }

  /**
   * The share of unusual labels that is no cause for concern, given the one that the group has had.
   */
  double allowedRate(double usualRate, double level) {
    return switch (this) {
      case MANY_MISSES, MORE_MISSES -> 1 - level;
      case WIDE_ANSWERS -> Math.max(0.5, usualRate);
      case FAR_LABELS, HIGH_LABELS, LOW_LABELS, MORE_YESES, FEWER_YESES -> usualRate;
    };
  }

  /**
   * Whether a change of the {@link #figure} is large enough to matter. A bias that shrinks does
   * not.
   */
  boolean matters(double before, double during, double spread, double step) {
    return switch (kind) {
      case COVERAGE -> true;
      case WIDTH -> before > 0 && during >= Math.max(1.5 * before, before + STEPS * step);
      case BIAS -> Math.abs(during) > Math.abs(before) + spread / 2;
      case YESES ->
          Math.abs(during - before) >= YES_POINTS
              && Math.max(during * (1 - before), before * (1 - during))
                  >= YES_ODDS * Math.min(during * (1 - before), before * (1 - during));
    };
  }
}
