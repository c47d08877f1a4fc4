package io.coverstream.backtest.pairs;

import io.coverstream.backtest.stats.Timeline;
import io.coverstream.report.ModelPair;
import org.jspecify.annotations.Nullable;

/**
 * One figure of two models on the same labels, and the interval of their difference.
 *
 * <p>Pairs that share a label are not independent, and neither are those of one spell. So the
 * interval is the wider of two: one that takes each label as a unit, and one that takes each of up
 * to 20 stretches of time.
 */
public final class PairedMeans {
  private static final int WEIGHT = 0;
  private static final int DIFFERENCE = 1;
  private static final int STRETCHES = 20;
  private static final int FEWEST_UNITS = 5;

  /** The sums over units from which the variance of a ratio follows. */
  private static final class Units {
    long count;
    double weights;
    double products;
    double differences;

    void add(double weight, double difference) {
      count++;
      weights += weight * weight;
      products += weight * difference;
      differences += difference * difference;
    }

    /** Student's 97.5% point, to within 1% from 4 degrees of freedom, times the standard error. */
    double reach(double mean, double weight) {
      if (count < FEWEST_UNITS) {
        return 0;
      }
      double freedom = count - 1.0;
      double squares = Math.max(0, differences - 2 * mean * products + mean * mean * weights);
      return (1.96 + 2.4 / freedom + 3.3 / (freedom * freedom))
          * Math.sqrt(squares * count / freedom)
          / weight;
    }
  }

  private final Timeline byTime = new Timeline(2);
  private final Units labels = new Units();
  private double weight;
  private double first;
  private double second;
  private double labelWeight;
  private double labelDifference;

  /** A pair that lacks the figure on either side, which is NaN, is left out. */
  public void add(double ofFirst, double ofSecond, double standsFor) {
    if (Double.isFinite(ofFirst) && Double.isFinite(ofSecond)) {
      first += standsFor * ofFirst;
      second += standsFor * ofSecond;
      labelWeight += standsFor;
      labelDifference += standsFor * (ofSecond - ofFirst);
    }
  }

  /** Ends the pairs of one label. */
  public void endLabel(long time) {
    if (labelWeight > 0) {
      weight += labelWeight;
      labels.add(labelWeight, labelDifference);
      byTime.add(time, WEIGHT, labelWeight);
      byTime.add(time, DIFFERENCE, labelDifference);
    }
    labelWeight = 0;
    labelDifference = 0;
  }

  public ModelPair.@Nullable Difference result() {
    if (weight == 0) {
      return null;
    }
    Timeline stretches = byTime.coarsenedTo(STRETCHES);
    Units spells = new Units();
    for (int row = 0; row < stretches.size(); row++) {
      spells.add(stretches.sum(row, WEIGHT), stretches.sum(row, DIFFERENCE));
    }
    double mean = (second - first) / weight;
    double reach = Math.max(labels.reach(mean, weight), spells.reach(mean, weight));
    boolean known = labels.count >= FEWEST_UNITS && Double.isFinite(reach);
    return new ModelPair.Difference(
        first / weight, second / weight, known ? mean - reach : null, known ? mean + reach : null);
  }
}
