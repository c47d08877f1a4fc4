package io.coverstream.answer;

import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Thresholds;
import io.coverstream.event.field.Truth;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A forecast and the shape of answer that it gets. It fixes the parts (one, two tails, or one per
 * class) that each have a threshold at each level, and how a label becomes their scores.
 *
 * <p>Thresholds are passed as {@code [level][part]}, NaN where there is none yet.
 */
public sealed interface ScoreFunction
    permits BareScoreFunction, IntervalScoreFunction, ClassScoreFunction {
  /** The part of a question that has a single, two-sided threshold. */
  List<String> SINGLE_PART = List.of("");

  static ScoreFunction of(Forecast forecast, AnswerShape shape, double[] levels)
      throws RejectedException {
    if (forecast instanceof Forecast.Classes classes) {
      return new ClassScoreFunction(classes.classes(), shape.perClass(), levels);
    }
    return forecast instanceof Forecast.None
        ? new BareScoreFunction(levels)
        : IntervalScoreFunction.of(forecast, shape, levels);
  }

  /** The parts' names, by which their learned state is found. */
  List<String> parts();

  /** What to add to a part's thresholds so that nested answers are those whose sums rise. */
  default double[] offsets(int part, int levels) {
    return new double[levels];
  }

  /** The point forecast in units of the scale, or NaN. */
  default double scaledForecast() {
    return Double.NaN;
  }

  /**
   * What the thresholds mean to the caller.
   *
   * @param nested whether they were nested, so that rounding must not make the answers cross
   */
  List<Answer> answers(double[][] thresholds, boolean nested);

  /** One level's thresholds as the caller echoed them. */
  default double[] echoed(Thresholds echo) throws RejectedException {
    if (echo.lowerTail() != null || echo.upperTail() != null || !echo.perClass().isEmpty()) {
      throw echoMismatch("one threshold");
    }
    return new double[] {orNaN(echo.threshold())};
  }

  /** Holds the truth against one level's answer. */
  Result judge(int level, double[] thresholds, Answer answer, Truth truth) throws RejectedException;

  /**
   * How one level's answer fared. The label lies in the answer exactly when threshold ≥ score.
   *
   * @param threshold NaN where there was no answer
   * @param partScores what each part learns from; NaN for a part that learns nothing
   */
  @SuppressWarnings("ArrayRecordComponent") // Lives for one event and is never compared.
  record Result(double threshold, double score, double[] partScores) {
    static Result of(double threshold, double score) {
      return new Result(threshold, score, new double[] {score});
    }
  }

  static RejectedException echoMismatch(String served) {
    return new RejectedException(
        Reason.MISMATCHED_SCORE,
        "echo: the request was served "
            + served
            + " per level; copy the prediction's thresholds as they are.");
  }

  static double orNaN(@Nullable Double value) {
    return value == null ? Double.NaN : value;
  }

  static @Nullable Double orNull(double value) {
    return Double.isFinite(value) ? value : null;
  }
}
