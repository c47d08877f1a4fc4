package io.coverstream.backtest.pairs;

import io.coverstream.backtest.stats.Display;
import io.coverstream.report.ModelPair;
import io.coverstream.report.ModelPair.Difference;
import org.jspecify.annotations.Nullable;

/** Adds up the paired requests of two models at one level, and says which model is the better. */
final class PairStats {
  /**
   * A model that covers this much less than the level, and surely less than the other, is not
   * preferred.
   */
  private static final double SHORTFALL = 0.02;

  private final PairedMeans coverage = new PairedMeans();
  private final PairedMeans width = new PairedMeans();
  private final PairedMeans intervalScore = new PairedMeans();
  private long pairs;

  void add(ModelPairs.Graded first, ModelPairs.Graded second) {
    if (!Double.isNaN(first.covered()) && !Double.isNaN(second.covered())) {
      double weight = (first.weight() + second.weight()) / 2;
      pairs++;
      coverage.add(first.covered(), second.covered(), weight);
      width.add(first.width(), second.width(), weight);
      intervalScore.add(first.intervalScore(), second.intervalScore(), weight);
    }
  }

  void endLabel(long time) {
    coverage.endLabel(time);
    width.endLabel(time);
    intervalScore.endLabel(time);
  }

  @Nullable ModelPair result(String tenant, double level, String first, String second) {
    Difference covered = coverage.result();
    if (covered == null) {
      return null;
    }
    Difference score = intervalScore.result();
    Difference widths = width.result();
    Difference cost = score != null ? score : widths;
    String figure = score != null ? "interval score" : "mean width";
    int sign = cost == null ? 0 : sign(cost);
    String cheaper = sign > 0 ? first : second;
    String better = null;
    String verdict =
        "Neither model is clearly better: the difference in " + figure + " may be chance.";
    if (cost != null && sign != 0) {
      double own = sign > 0 ? covered.first() : covered.second();
      boolean coversTooLittle = sign(covered) == sign && own < level - SHORTFALL;
      better = coversTooLittle ? null : cheaper;
      verdict =
          coversTooLittle
              ? "%s has the lower %s, but covers only %s."
                  .formatted(cheaper, figure, Display.percent(own))
              : "%s is better than %s: its %s is %s against %s."
                  .formatted(
                      cheaper,
                      sign > 0 ? second : first,
                      figure,
                      Display.number(Math.min(cost.first(), cost.second())),
                      Display.number(Math.max(cost.first(), cost.second())));
    }
    return new ModelPair(
        tenant, level, first, second, pairs, covered, widths, score, better, verdict);
  }

  /** The sign of the second model's figure less the first's; 0 if that may be chance. */
  private static int sign(Difference figure) {
    Double low = figure.low();
    Double high = figure.high();
    return low == null || high == null ? 0 : low > 0 ? 1 : high < 0 ? -1 : 0;
  }
}
