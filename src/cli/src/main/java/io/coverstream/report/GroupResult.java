package io.coverstream.report;

import io.coverstream.diagnose.Status;
import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/**
 * One group at one level over a whole run. A figure that the run cannot give is null.
 *
 * @param reason a stable code for the status
 * @param message the reason in words
 * @param requests all of the group's requests
 * @param labelled those that had both a threshold and a label; every figure below is over these
 * @param unlabelled those that never got a label
 * @param warmUp those that got no threshold
 * @param weight the group's weight over the labelled requests
 * @param effectiveLabels how many labels of equal weight would tell as much
 * @param low the lower end of the coverage's 95% confidence interval
 * @param meanLabelDelay in milliseconds
 * @param longestFailure the most windows that failed in a row
 * @param intervalScore over the answers that were intervals with both ends
 */
public record GroupResult(
    String tenant,
    String model,
    double level,
    String group,
    Status status,
    String reason,
    String message,
    long requests,
    long labelled,
    long unlabelled,
    long warmUp,
    double weight,
    double effectiveLabels,
    @Nullable Double coverage,
    @Nullable Double low,
    @Nullable Double high,
    @Nullable Double meanWidth,
    @Nullable Double pinballLoss,
    @Nullable Double externalRegret,
    @Nullable Double swapRegret,
    @Nullable Double meanLabelDelay,
    int longestFailure,
    @Nullable Double intervalScore,
    @Nullable LowSpell lowSpell) {

  /** The reason of a true class that is off target although no threshold was learned for it. */
  public static final String CLASS_NOT_HELD = "CLASS_NOT_HELD";

  /** By status, then by the distance from the level, then by name, so the order is total. */
  public static final Comparator<GroupResult> WORST_FIRST =
      Comparator.comparingInt(GroupResult::rank)
          .thenComparingDouble(result -> -result.error())
          .thenComparing(GroupResult::tenant)
          .thenComparing(GroupResult::model)
          .thenComparingDouble(GroupResult::level)
          .thenComparing(GroupResult::group);

  /** The distance of the coverage from the level; 0 without labels. */
  public double error() {
    return coverage == null ? 0 : Math.abs(coverage - level);
  }

  public boolean needsAttention() {
    return status == Status.FAIL || status == Status.WARN;
  }

  /** Whether its warning is about coverage that was never promised. */
  public boolean onlyInforms() {
    return reason.equals(CLASS_NOT_HELD);
  }

  private int rank() {
    return switch (status) {
      case FAIL -> 0;
      case WARN -> onlyInforms() ? 2 : 1;
      case OK -> 3;
      case TOO_FEW -> 4;
    };
  }
}
