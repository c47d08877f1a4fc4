package io.coverstream.answer;

import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Forecast.ClassProbability;
import io.coverstream.event.field.Thresholds;
import io.coverstream.event.field.Truth;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A request with class probabilities. It is served the classes whose score 1 − p is within the
 * threshold.
 */
public final class ClassScoreFunction implements ScoreFunction {
  public static final String CLASS_PART = "class ";

  private final List<ClassProbability> classes;
  private final boolean perClass;
  private final double[] levels;

  ClassScoreFunction(List<ClassProbability> classes, boolean perClass, double[] levels) {
    this.classes = classes;
    this.perClass = perClass;
    this.levels = levels;
  }

  /** The true class, which a producer whose classes are whole numbers may have sent as a label. */
  public static @Nullable String classOf(Truth truth) {
    if (truth instanceof Truth.Label label && label.value() == (double) (long) label.value()) {
      return Long.toString((long) label.value());
    }
    return truth instanceof Truth.LabelClass labelClass ? labelClass.name() : null;
  }

  @Override
  public Kind kind() {
    return Kind.CLASS_SET;
  }

  /** One threshold serves sure and unsure requests alike, so this goes by the likeliest class. */
  @Override
  public double difficulty(int level, double[] thresholds) {
    double likeliest = 0;
    for (ClassProbability each : classes) {
      likeliest = Math.max(likeliest, each.probability());
    }
    return 1 - likeliest;
  }

  @Override
  public List<String> parts() {
    return perClass ? classes.stream().map(each -> CLASS_PART + each.name()).toList() : SINGLE_PART;
  }

  @Override
  public List<Answer> answers(double[][] thresholds, boolean nested) {
    List<Answer> answers = new ArrayList<>(levels.length);
    for (int level = 0; level < levels.length; level++) {
      answers.add(answer(levels[level], thresholds[level]));
    }
    return answers;
  }

  private Answer answer(double level, double[] thresholds) {
    if (Arrays.stream(thresholds).allMatch(Double::isNaN)) {
      return new Answer(Thresholds.of(level, null), Answer.Kind.WARM_UP, null, null, List.of());
    }
    List<String> set = new ArrayList<>();
    Map<String, Double> byClass = new LinkedHashMap<>();
    for (int i = 0; i < classes.size(); i++) {
      double threshold = thresholds[perClass ? i : 0];
      // A class with no threshold yet cannot be ruled out.
      if (Double.isNaN(threshold) || threshold >= 1 - classes.get(i).probability()) {
        set.add(classes.get(i).name());
      }
      if (perClass && !Double.isNaN(threshold)) {
        byClass.put(classes.get(i).name(), threshold);
      }
    }
    Answer.Kind kind =
        !perClass && thresholds[0] >= 1
            ? Answer.Kind.UNBOUNDED
            : set.isEmpty() ? Answer.Kind.EMPTY : Answer.Kind.SET;
    return new Answer(
        new Thresholds(level, perClass ? null : thresholds[0], null, null, byClass),
        kind,
        null,
        null,
        set);
  }

  @Override
  public double[] echoed(Thresholds echo) throws RejectedException {
    if (!perClass) {
      return ScoreFunction.super.echoed(echo);
    }
    if (echo.threshold() != null || echo.lowerTail() != null || echo.upperTail() != null) {
      throw ScoreFunction.echoMismatch("a threshold for each class");
    }
    return classes.stream()
        .mapToDouble(each -> ScoreFunction.orNaN(echo.perClass().get(each.name())))
        .toArray();
  }

  @Override
  public Result judge(int level, double[] thresholds, Answer answer, Truth truth)
      throws RejectedException {
    if (truth instanceof Truth.OwnScore own && !perClass) {
      return Result.of(thresholds[0], own.value());
    }
    String name = classOf(truth);
    if (name == null) {
      throw new RejectedException(
          Reason.MISMATCHED_SCORE,
          "The request was served a set of classes; send the true one as label_class.");
    }
    int index =
        Collections.binarySearch(
            classes, new ClassProbability(name, 0), Comparator.comparing(ClassProbability::name));
    double score = index < 0 ? 1 : 1 - classes.get(index).probability();
    if (!perClass) {
      return Result.of(thresholds[0], score);
    }
    double[] partScores = new double[classes.size()];
    Arrays.fill(partScores, Double.NaN);
    if (index < 0) {
      // No threshold was served for a class that was not listed: a miss, which no class can learn
      // from.
      return new Result(answer.kind() == Answer.Kind.WARM_UP ? Double.NaN : 0, score, partScores);
    }
    partScores[index] = score;
    return new Result(thresholds[index], score, partScores);
  }
}
