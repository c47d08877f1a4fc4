package io.coverstream.backtest.stats;

import io.coverstream.answer.ScoreFunction;
import io.coverstream.event.Outcome;
import io.coverstream.event.field.Answer;

/** The interval score, by which neither a narrow interval that misses nor a wide one looks good. */
public final class IntervalScore {
  private IntervalScore() {}

  /**
   * The width, plus 2 / (1 − level) times the label's distance from the interval. An empty one
   * counts as its forecast. It is NaN without a label or without both ends.
   */
  public static double of(Outcome outcome, Answer answer) {
    boolean empty = answer.kind() == Answer.Kind.EMPTY;
    double lower = ScoreFunction.orNaN(empty ? outcome.forecast() : answer.lower());
    double upper = ScoreFunction.orNaN(empty ? outcome.forecast() : answer.upper());
    double label = ScoreFunction.orNaN(outcome.label());
    double outside = Math.max(0, Math.max(lower - label, label - upper));
    return upper - lower + 2 / (1 - answer.thresholds().level()) * outside;
  }
}
