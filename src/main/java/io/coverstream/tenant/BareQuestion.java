package io.coverstream.tenant;

import java.util.ArrayList;
import java.util.List;

/** A request without a forecast: it gets the thresholds, and its caller computes the score. */
final class BareQuestion implements Question {
  private final double[] levels;

  BareQuestion(double[] levels) {
    this.levels = levels;
  }

  @Override
  public List<String> parts() {
    return WHOLE;
  }

  @Override
  public List<Answer> answers(double[][] thresholds, boolean nested) {
    List<Answer> answers = new ArrayList<>(levels.length);
    for (int level = 0; level < levels.length; level++) {
      Double threshold = Question.orNull(thresholds[level][0]);
      Answer.Kind kind = threshold == null ? Answer.Kind.WARM_UP : Answer.Kind.THRESHOLD;
      answers.add(new Answer(Thresholds.of(levels[level], threshold), kind, null, null, List.of()));
    }
    return answers;
  }

  @Override
  public Finding judge(int level, double[] thresholds, Answer answer, Truth truth) throws Refusal {
    if (truth instanceof Truth.OwnScore own) {
      return Finding.of(thresholds[0], own.value());
    }
    throw new Refusal(
        Reason.MISMATCHED_SCORE,
        "The request had no forecast to hold a label against; send a score, or send a forecast with the request.");
  }
}
