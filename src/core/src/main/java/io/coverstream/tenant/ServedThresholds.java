package io.coverstream.tenant;

import io.coverstream.answer.AnswerShape;
import io.coverstream.answer.ScoreFunction;
import io.coverstream.event.Reason;
import io.coverstream.event.RejectedException;
import io.coverstream.event.field.Served;
import io.coverstream.event.field.Thresholds;
import io.coverstream.learn.Nesting;
import java.util.Arrays;

/** Reads what a request says it was served as the thresholds of the tenant's levels and parts. */
final class ServedThresholds {
  private ServedThresholds() {}

  /**
   * A replica's settings lag behind the job's, so a level may be missing, and counts as in warm-up.
   */
  static double[][] of(Served served, double[] levels, AnswerShape shape, ScoreFunction scoring)
      throws RejectedException {
    double[][] thresholds = new double[levels.length][scoring.parts().size()];
    for (double[] level : thresholds) {
      Arrays.fill(level, Double.NaN);
    }
    boolean anyKnown = served.thresholds().stream().allMatch(Thresholds::isEmpty);
    for (Thresholds given : served.thresholds()) {
      int level = Arrays.binarySearch(levels, given.level());
      if (level >= 0) {
        anyKnown = true;
        thresholds[level] = parts(given, shape, scoring);
      }
    }
    if (!anyKnown) {
      throw misfit(
          "the tenant's levels are %s, and no answer is for one of them"
              .formatted(Arrays.toString(levels)));
    }
    requireNested(thresholds, scoring);
    return thresholds;
  }

  private static double[] parts(Thresholds given, AnswerShape shape, ScoreFunction scoring)
      throws RejectedException {
    Double single = given.threshold();
    if (single != null
        && scoring.kind() == ScoreFunction.Kind.INTERVAL
        && shape.sides().hasTails()) {
      return new double[] {single, single};
    }
    try {
      return scoring.echoed(given);
    } catch (RejectedException otherShape) {
      throw misfit(
          "the thresholds are not of the kind that the tenant's answer.* settings give this request");
    }
  }

  private static void requireNested(double[][] thresholds, ScoreFunction scoring)
      throws RejectedException {
    double[] given = new double[thresholds.length];
    for (int part = 0; thresholds.length > 1 && part < thresholds[0].length; part++) {
      for (int level = 0; level < given.length; level++) {
        given[level] = thresholds[level][part];
      }
      double[] nested = given.clone();
      Nesting.project(nested, scoring.offsets(part, given.length));
      if (!Arrays.equals(given, nested)) {
        throw misfit("a higher level's answer does not hold a lower one's");
      }
    }
  }

  private static RejectedException misfit(String fault) {
    return new RejectedException(
        Reason.BAD_VALUE,
        "served: "
            + fault
            + ". Serve answers under the tenant's present settings, and copy them as they are.");
  }
}
