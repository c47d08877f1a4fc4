package io.coverstream.learn;

import io.coverstream.api.PublicApi;

/**
 * Keeps the thresholds of rising levels in order.
 *
 * <p>Sorting would hand one level another's threshold, which can break coverage. Projecting onto
 * the ordered cone does not, provided that each level learns from the projected threshold that was
 * served (the MultiQT method).
 */
@PublicApi
public final class Nesting {
  private Nesting() {}

  /**
   * Moves the thresholds, in place and by the least sum of squares, until {@code thresholds[i] +
   * offsets[i]} does not fall as i rises. That holds exactly in floating point. Thresholds that are
   * in order already are not touched.
   *
   * @param thresholds by rising level; a NaN, for no answer yet, is skipped
   * @param offsets finite; what each threshold is added to, such as its level's quantile forecast
   */
  public static void project(double[] thresholds, double[] offsets) {
    if (thresholds.length != offsets.length) {
      throw new IllegalArgumentException(
          "offsets: got " + offsets.length + " for " + thresholds.length + " thresholds");
    }
    if (!isOrdered(thresholds, offsets)) {
      poolAdjacentViolators(thresholds, offsets);
      fixRounding(thresholds, offsets);
    }
  }

  private static boolean isOrdered(double[] thresholds, double[] offsets) {
    double floor = Double.NEGATIVE_INFINITY;
    for (int i = 0; i < thresholds.length; i++) {
      double value = thresholds[i] + offsets[i];
      if (value < floor) {
        return false;
      }
      floor = Double.isNaN(value) ? floor : value;
    }
    return true;
  }

  private static void poolAdjacentViolators(double[] thresholds, double[] offsets) {
    double[] sums = new double[thresholds.length];
    int[] sizes = new int[thresholds.length];
    int top = -1;
    for (int i = 0; i < thresholds.length; i++) {
      if (Double.isNaN(thresholds[i])) {
        continue;
      }
      top++;
      sums[top] = thresholds[i] + offsets[i];
      sizes[top] = 1;
      while (top > 0 && sums[top - 1] / sizes[top - 1] > sums[top] / sizes[top]) {
        sums[top - 1] += sums[top];
        sizes[top - 1] += sizes[top];
        top--;
      }
    }
    int i = 0;
    for (int pool = 0; pool <= top; pool++) {
      for (int member = 0; member < sizes[pool]; member++, i++) {
        while (Double.isNaN(thresholds[i])) {
          i++;
        }
        if (sizes[pool] > 1) {
          thresholds[i] = sums[pool] / sizes[pool] - offsets[i];
        }
      }
    }
  }

  /** (mean − offset) + offset can round to just below the mean. */
  private static void fixRounding(double[] thresholds, double[] offsets) {
    double floor = Double.NEGATIVE_INFINITY;
    for (int i = 0; i < thresholds.length; i++) {
      if (thresholds[i] + offsets[i] < floor) {
        thresholds[i] = floor - offsets[i];
        if (thresholds[i] + offsets[i] < floor) {
          thresholds[i] = Math.nextUp(thresholds[i]);
        }
      }
      floor = Double.isNaN(thresholds[i]) ? floor : thresholds[i] + offsets[i];
    }
  }
}
