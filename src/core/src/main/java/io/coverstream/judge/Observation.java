package io.coverstream.judge;

import io.coverstream.diagnose.Figures;
import io.coverstream.event.field.Answer;
import org.jspecify.annotations.Nullable;

/**
 * How one answer fared against its label.
 *
 * @param number how many labels the model had had when the request got its first one; a revision
 *     keeps it
 * @param time that of the request
 * @param standsFor 1 over the label's probability
 * @param width the interval's width, the set's size, or else the threshold
 * @param step what the width changes by when an end moves to the next whole number, or 0 if ends
 *     and labels do not keep to those
 * @param heldAll whether the answer held every possible label
 * @param distance from the point forecast or the middle of the interval to the label, or else the
 *     score
 * @param error the label less the point forecast, or NaN
 * @param highest whether this is the request's highest level. Width and bias are watched only
 *     there, so that they are reported once.
 */
public record Observation(
    long number,
    long time,
    double standsFor,
    boolean missed,
    double width,
    double step,
    Measure measure,
    boolean heldAll,
    double distance,
    double error,
    @Nullable String labelClass,
    boolean highest) {

  /** A label that a goal counts. */
  public static Observation ofDecision(long number, long time, double standsFor, boolean missed) {
    return new Observation(
        number, time, standsFor, missed, 0, 0, Measure.WIDTH, false, 0, Double.NaN, null, false);
  }

  static Observation ofRequest(long time, boolean yes) {
    return new Observation(
        0, time, 1, false, yes ? 1 : 0, 0, Measure.YESES, false, 0, Double.NaN, null, true);
  }

  /** What a width is of. Stored by position: only append. */
  public enum Measure {
    WIDTH("answers' mean width"),
    SET_SIZE("sets' mean size"),
    THRESHOLD("answers' mean threshold"),
    /** The observation is of a request and not of its label, and its width is 1 for a yes. */
    YESES("share of yeses");
    final String words;

    Measure(String words) {
      this.words = words;
    }

    /** A one-sided bound has no width, so its threshold stands in. */
    public static Measure of(Answer answer, @Nullable String labelClass) {
      if (labelClass != null || answer.kind() == Answer.Kind.SET) {
        return SET_SIZE;
      }
      return answer.kind() == Answer.Kind.INTERVAL || answer.kind() == Answer.Kind.EMPTY
          ? WIDTH
          : THRESHOLD;
    }
  }

  /**
   * The label is NaN unless it is a number. The forecast goes first, since the interval may move
   * with a shock.
   */
  public static double distance(Answer answer, double score, double label, double error) {
    if (!Double.isNaN(error)) {
      return Math.abs(error);
    }
    Double lower = answer.lower();
    Double upper = answer.upper();
    return lower == null || upper == null || Double.isNaN(label)
        ? score
        : Math.abs(label - (lower + upper) / 2);
  }

  /** The label is NaN unless it is a number. */
  public static double step(Answer answer, double threshold, double score, double label) {
    Double lower = answer.lower();
    Double upper = answer.upper();
    if (answer.kind() == Answer.Kind.THRESHOLD) {
      return isWhole(threshold) && isWhole(score) ? 1 : 0;
    } else if (lower != null && upper != null) {
      return isWhole(label) && isWhole(lower) && isWhole(upper) ? 1 : 0;
    }
    double end = lower != null ? lower : upper != null ? upper : Double.NaN;
    if (!isWhole(label) || !isWhole(end)) {
      return 0;
    }
    // A bound's threshold is in units of the request's scale, which an outcome does not state.
    return end == label ? 1 : Math.abs((threshold - score) / (end - label));
  }

  private static boolean isWhole(double value) {
    return value == Math.rint(value);
  }

  Figures figures(double membership) {
    return Figures.of(membership * standsFor, missed, width, heldAll);
  }
}
