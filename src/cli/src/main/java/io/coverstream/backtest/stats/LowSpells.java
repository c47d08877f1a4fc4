package io.coverstream.backtest.stats;

import io.coverstream.report.LowSpell;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * Finds when a group's coverage fell and stayed low: the change point of the highest likelihood.
 */
final class LowSpells {
  /** The log likelihood ratio that the best of a timeline's starts seldom reaches by chance. */
  private static final double EVIDENCE = 6;

  /** A spell that holds this share of the labels has no start worth naming. */
  private static final double THROUGHOUT = 0.9;

  private static final long FIRST_ROW = Instant.parse("2000-01-01T00:00:00Z").toEpochMilli();
  private static final DateTimeFormatter DAY =
      DateTimeFormatter.ofPattern("d MMM uuuu", Locale.ENGLISH).withZone(ZoneOffset.UTC);
  private static final DateTimeFormatter MINUTE =
      DateTimeFormatter.ofPattern("d MMM uuuu HH:mm 'UTC'", Locale.ENGLISH)
          .withZone(ZoneOffset.UTC);

  private LowSpells() {}

  /**
   * The spell, if there is one beyond chance.
   *
   * @param labelsPerWeight the effective labels in a unit of the timeline's weight
   * @param searched among how many groups the spell was looked for
   * @param byRow whether times stand in for row numbers
   */
  static @Nullable LowSpell find(
      Timeline misses, double level, double labelsPerWeight, int searched, boolean byRow) {
    int bins = misses.size();
    double[] weightFrom = new double[bins + 1];
    double[] missedFrom = new double[bins + 1];
    double most = EVIDENCE + StrictMath.log(searched);
    int start = -1;
    for (int row = bins - 1; row >= 0; row--) {
      weightFrom[row] = weightFrom[row + 1] + misses.sum(row, GroupStats.WEIGHT);
      missedFrom[row] = missedFrom[row + 1] + misses.sum(row, GroupStats.MISSED);
      double coverage = 1 - missedFrom[row] / weightFrom[row];
      if (coverage < level - RunVerdicts.tolerance(level)) {
        double evidence = labelsPerWeight * weightFrom[row] * divergence(coverage, level);
        if (evidence > most) {
          most = evidence;
          start = row;
        }
      }
    }
    if (start < 0) {
      return null;
    }
    // A dip that has passed also lowers the mean from its start on, so the last quarter must be low
    // too.
    int last = start;
    while (weightFrom[last + 1] >= weightFrom[start] / 4) {
      last++;
    }
    double coverage = 1 - missedFrom[start] / weightFrom[start];
    if (level - (1 - missedFrom[last] / weightFrom[last]) < (level - coverage) / 3) {
      return null;
    }
    long since = misses.start(start);
    String text =
        weightFrom[start] >= THROUGHOUT * weightFrom[0]
            ? "low from the start"
            : "low since about " + when(since, misses.start(bins - 1) - misses.start(0), byRow);
    return new LowSpell(since, coverage, text);
  }

  /** Kullback and Leibler's, of a coverage below the level. */
  private static double divergence(double coverage, double level) {
    return (1 - coverage) * StrictMath.log((1 - coverage) / (1 - level))
        + (coverage > 0 ? coverage * StrictMath.log(coverage / level) : 0);
  }

  private static String when(long time, long span, boolean byRow) {
    if (byRow) {
      return "row " + Display.count((time - FIRST_ROW) / 1000);
    }
    return (span < Duration.ofDays(7).toMillis() ? MINUTE : DAY).format(Instant.ofEpochMilli(time));
  }
}
