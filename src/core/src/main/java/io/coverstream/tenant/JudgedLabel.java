package io.coverstream.tenant;

import io.coverstream.answer.ClassScoreFunction;
import io.coverstream.answer.ScoreFunction;
import io.coverstream.event.Label;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Thresholds;
import io.coverstream.event.field.Truth;
import io.coverstream.tenant.pending.AnsweredRequest;
import io.coverstream.tenant.pending.AnsweredRequest.Waiting;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A score compared with what was served. Making one changes no state, so a bad score can still be
 * rejected.
 *
 * @param results by level; none for a retraction
 */
@SuppressWarnings("ArrayRecordComponent") // Lives for one event and is never compared.
record JudgedLabel(
    Label score,
    AnsweredRequest request,
    Waiting waiting,
    ScoreFunction scoring,
    double[][] served,
    List<Answer> answers,
    ScoreFunction.Result[] results) {

  static JudgedLabel of(Label score, AnsweredRequest answered, Waiting waiting)
      throws RejectedException {
    ScoreFunction scoring = answered.scoreFunction(waiting.forecast());
    double[][] served =
        score.echo().isEmpty() ? answered.thresholds() : echoed(score, answered, scoring);
    List<Answer> answers =
        scoring.answers(
            served, score.echo().isEmpty() || Arrays.deepEquals(served, answered.thresholds()));
    ScoreFunction.Result[] results =
        new ScoreFunction.Result[score.truth() instanceof Truth.Retracted ? 0 : served.length];
    for (int level = 0; level < results.length; level++) {
      results[level] = scoring.judge(level, served[level], answers.get(level), score.truth());
    }
    return new JudgedLabel(score, answered, waiting, scoring, served, answers, results);
  }

  private static double[][] echoed(Label score, AnsweredRequest answered, ScoreFunction scoring)
      throws RejectedException {
    double[][] served = answered.thresholds().clone();
    for (Thresholds echo : score.echo()) {
      int level = Arrays.binarySearch(answered.levels(), echo.level());
      if (level < 0) {
        throw new RejectedException(
            Reason.MISMATCHED_SCORE,
            "echo: the request was answered at levels %s, not at %s; copy the prediction's thresholds as they are."
                .formatted(Arrays.toString(answered.levels()), echo.level()));
      }
      served[level] = scoring.echoed(echo);
    }
    return served;
  }

  boolean isLabel() {
    return results.length > 0;
  }

  /** What one part's learner learns from; null if nothing. */
  io.coverstream.learn.@Nullable Label label(int level, int part, double probability) {
    double partScore = isLabel() ? results[level].partScores()[part] : Double.NaN;
    return Double.isNaN(partScore)
        ? null
        : new io.coverstream.learn.Label(served[level][part], partScore, 1 / probability);
  }

  @Nullable String labelClass() {
    return waiting.forecast() instanceof Forecast.Classes
        ? ClassScoreFunction.classOf(score.truth())
        : null;
  }
}
