package io.coverstream.tenant;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;

/**
 * Prints the quality of adaptive intervals and of class sets as the Markdown tables of
 * docs/auto.md.
 */
public final class AnswerQuality {
  private AnswerQuality() {}

  public static void main(String[] args) throws IOException {
    System.out.println(intervals(IntervalQuality.ofAllPeers()));
    System.out.println(sets(SetQuality.ofBothClassifiers()));
  }

  static double geometricMean(DoubleStream values) {
    return Math.exp(values.map(Math::log).average().orElseThrow());
  }

  static double meanRatio(List<IntervalQuality> rows, boolean prompt) {
    return geometricMean(
        rows.stream().filter(row -> row.isPrompt() == prompt).mapToDouble(IntervalQuality::ratio));
  }

  static double meanRatio(List<SetQuality> rows) {
    return geometricMean(
        rows.stream().filter(row -> !row.perClass()).mapToDouble(SetQuality::ratio));
  }

  static double mean(List<IntervalQuality> rows, ToDoubleFunction<IntervalQuality> figure) {
    return rows.stream().mapToDouble(figure).average().orElseThrow();
  }

  static String intervals(List<IntervalQuality> rows) {
    StringBuilder table =
        new StringBuilder(
            "| Stream | Labels | Interval score / best peer's | Gap | Worst slice |\n|---|---|---|---|---|\n");
    for (IntervalQuality row : rows) {
      table.append(
          line(
              "%s | %s | %.3f | %.1f | %.1f",
              row.stream(), row.schedule(), row.ratio(), row.gap(), row.worstSlice()));
    }
    return table + means("**used for tuning**", usedForTuning(rows)) + means("**all**", rows);
  }

  static List<IntervalQuality> usedForTuning(List<IntervalQuality> rows) {
    return rows.stream().filter(IntervalQuality::wasUsedForTuning).toList();
  }

  private static String means(String name, List<IntervalQuality> rows) {
    return line(
        "%s | | %.2f prompt, %.2f late | %.1f | %.1f",
        name,
        meanRatio(rows, true),
        meanRatio(rows, false),
        mean(rows, IntervalQuality::gap),
        mean(rows, IntervalQuality::worstSlice));
  }

  static String sets(List<SetQuality> rows) {
    StringBuilder table =
        new StringBuilder(
            "| Stream | Level | Mean size | Split conformal | Ratio | Misses / allowed | Worst class |\n|---|---|---|---|---|---|---|\n");
    for (SetQuality row : rows) {
      table.append(
          line(
              "%s | %s | %.2f | %.2f | %.3f | %.2f | %.1f",
              row.stream(),
              row.level() + (row.perClass() ? ", per class" : ""),
              row.size(),
              row.splitSize(),
              row.ratio(),
              row.misses(),
              row.classGap()));
    }
    return table + line("**mean** | without per class | | | %.3f | |", meanRatio(rows));
  }

  private static String line(String format, Object... cells) {
    return "| " + String.format(Locale.ROOT, format, cells) + " |\n";
  }
}
