package io.coverstream.tenant;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.stream.DoubleStream;

/**
 * Prints the quality of adaptive intervals and of class sets as the Markdown tables of
 * docs/answers.md.
 */
public final class AnswerQuality {
  private AnswerQuality() {}

  public static void main(String[] args) throws IOException {
    printIntervals(IntervalQuality.ofAllPeers());
    printSets(SetQuality.ofBothClassifiers());
  }

  static double geometricMean(DoubleStream values) {
    return Math.exp(values.map(Math::log).average().orElseThrow());
  }

  private static void printIntervals(List<IntervalQuality> rows) {
    System.out.println(
        "| Stream | Labels | Interval score / best peer's | Gap | Worst slice |\n|---|---|---|---|---|");
    rows.forEach(
        row ->
            print(
                "%s | %s | %.3f | %.1f | %.1f",
                row.stream(), row.schedule(), row.ratio(), row.gap(), row.worstSlice()));
    print(
        "**mean** | | %.3f prompt, %.3f late | %.2f | %.1f",
        geometricMean(
            rows.stream().filter(IntervalQuality::isPrompt).mapToDouble(IntervalQuality::ratio)),
        geometricMean(
            rows.stream().filter(row -> !row.isPrompt()).mapToDouble(IntervalQuality::ratio)),
        rows.stream().mapToDouble(IntervalQuality::gap).average().orElseThrow(),
        rows.stream().mapToDouble(IntervalQuality::worstSlice).average().orElseThrow());
  }

  private static void printSets(List<SetQuality> rows) {
    System.out.println(
        "\n| Stream | Level | Mean size | Split conformal | Ratio | Misses / allowed | Worst class |\n|---|---|---|---|---|---|---|");
    rows.forEach(
        row ->
            print(
                "%s | %s | %.2f | %.2f | %.3f | %.2f | %.1f",
                row.stream(),
                row.level() + (row.perClass() ? ", per class" : ""),
                row.size(),
                row.splitSize(),
                row.ratio(),
                row.misses(),
                row.classGap()));
    print(
        "**mean** | without per class | | | %.3f | |",
        geometricMean(rows.stream().filter(row -> !row.perClass()).mapToDouble(SetQuality::ratio)));
  }

  private static void print(String format, Object... cells) {
    System.out.println("| " + String.format(Locale.ROOT, format, cells) + " |");
  }
}
