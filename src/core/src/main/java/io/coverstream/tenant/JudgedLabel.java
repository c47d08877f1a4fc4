package io.coverstream.tenant;

import io.coverstream.answer.ClassScoreFunction;
import io.coverstream.answer.ScoreFunction;
import io.coverstream.diagnose.Settlement;
import io.coverstream.event.Label;
import io.coverstream.event.RejectedException;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Truth;
import io.coverstream.tenant.pending.AnsweredRequest;
import io.coverstream.tenant.pending.AnsweredRequest.Waiting;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A label compared with what was served. Making one changes no state, so a bad label can still be
 * rejected.
 *
 * @param results by level; none for a retraction
 */
@SuppressWarnings("ArrayRecordComponent") // Lives for one event and is never compared.
record JudgedLabel(
    Label label,
    AnsweredRequest request,
    Waiting waiting,
    ScoreFunction scoring,
    double[][] served,
    List<Answer> answers,
    ScoreFunction.Result[] results) {

  static JudgedLabel of(Label label, AnsweredRequest answered, Waiting waiting)
      throws RejectedException {
    ScoreFunction scoring = answered.scoreFunction(waiting.forecast());
    ServedAnswers given = ServedAnswers.of(answered, label.echo(), scoring);
    double[][] served = given.thresholdsFor(label.truth(), answered.levels(), scoring);
    boolean nested = Arrays.deepEquals(served, answered.thresholds());
    List<Answer> answers = given.answers(scoring, nested);
    ScoreFunction.Result[] results =
        new ScoreFunction.Result[label.truth() instanceof Truth.Retracted ? 0 : served.length];
    for (int level = 0; level < results.length; level++) {
      results[level] = scoring.judge(level, served[level], answers.get(level), label.truth());
    }
    return new JudgedLabel(label, answered, waiting, scoring, served, answers, results);
  }

  boolean isLabel() {
    return results.length > 0;
  }

  /** What one part's learner learns from; null if nothing. */
  io.coverstream.learn.@Nullable Label lesson(int level, int part, double probability) {
    double partScore = isLabel() ? results[level].partScores()[part] : Double.NaN;
    return Double.isNaN(partScore)
        ? null
        : new io.coverstream.learn.Label(served[level][part], partScore, 1 / probability);
  }

  /** What the diagnostics count of a label at one level, given its probability as it counts. */
  Settlement settlement(int level, long delay, boolean clipped, double probability) {
    ScoreFunction.Result result = results[level];
    return new Settlement(
        Double.isNaN(result.threshold())
            ? Settlement.Result.WARM_UP_LABEL
            : Settlement.Result.LABEL,
        result.threshold(),
        result.score(),
        delay,
        OutcomeRows.width(answers.get(level), result.threshold()),
        clipped,
        1 / probability,
        probability > label.details().probability(),
        waiting.difficulty());
  }

  @Nullable String labelClass() {
    return waiting.forecast() instanceof Forecast.Classes
        ? ClassScoreFunction.classOf(label.truth())
        : null;
  }
}
