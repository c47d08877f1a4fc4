package io.coverstream.diagnose;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Locale;

/** The figures in a verdict's sentences, spelled the same in every locale. */
public final class Words {
  private static final int MAX_DECIMALS = 4;

  private Words() {}

  /** The sentence that a verdict on coverage starts with. */
  public static String coverage(Goal goal, Figures figures, double level) {
    String labels = goal.counted(figures.labels());
    if (figures.squares() > figures.weight()) {
      labels += " (weighted, and worth " + Math.round(figures.effectiveLabels()) + ")";
    }
    return goal.title()
        + " is "
        + percent(level - figures.shortfall(level), level)
        + " of "
        + labels
        + ", and the target is "
        + percent(level, level)
        + ".";
  }

  /** A share to a tenth of a point, or finer where the level needs it. */
  public static String percent(double share, double level) {
    int decimals = Math.max(1, Math.min(MAX_DECIMALS, BigDecimal.valueOf(level).scale() - 2));
    long digits = Math.round(share * 100 * StrictMath.pow(10, decimals));
    return BigDecimal.valueOf(digits, decimals).stripTrailingZeros().toPlainString() + "%";
  }

  /** A rough share, of which at most all is meant. */
  public static String share(double share) {
    return String.format(Locale.ROOT, share < 0.1 ? "%.1f%%" : "%.0f%%", 100 * Math.min(1, share));
  }

  /** A finite number to three digits. */
  public static String number(double value) {
    String text = BigDecimal.valueOf(value).round(new MathContext(3)).doubleValue() + "";
    return text.endsWith(".0") ? text.substring(0, text.length() - 2) : text;
  }

  public static String count(long count, String noun) {
    return grouped(count) + " " + noun + (count == 1 ? "" : "s");
  }

  /** Every row has a count, and the format {@code %,d} would take a third of a window's close. */
  private static String grouped(long count) {
    return count < 1000
        ? Long.toString(count)
        : grouped(count / 1000) + "," + Long.toString(1000 + count % 1000).substring(1);
  }

  /** The words as they start a sentence. */
  public static String title(String words) {
    return Character.toUpperCase(words.charAt(0)) + words.substring(1);
  }
}
