package io.coverstream.learn.auto;

import io.coverstream.learn.Auto;
import io.coverstream.learn.Gcaci;
import io.coverstream.learn.auto.Trial.Row;
import java.util.ArrayList;
import java.util.Collections;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Prints the statistical quality of {@code auto} as Markdown tables. docs/auto.md holds the first.
 */
public final class QualityBenchmark {
  /**
   * The result of {@code auto} on one baseline: its loss over the tuned loss, its gap in points.
   */
  record Result(Baseline baseline, double loss, double gap) {
    static Result of(Baseline baseline) {
      Served served = baseline.graded(new Auto(Baseline.LEVEL));
      return new Result(baseline, served.loss(), served.worstGap());
    }

    double ratio() {
      return loss / baseline.tunedLoss();
    }
  }

  private QualityBenchmark() {}

  /** Takes no arguments. The property {@code shared.dir} says where the streams are. */
  public static void main(String[] args) {
    System.out.println(table(Baseline.all().stream().map(Result::of).toList()));
    System.out.println(levels());
    System.out.println(variants());
    System.out.println(nightlyDemand());
  }

  static String table(List<Result> results) {
    StringBuilder out = header("Stream", "Labels", "Loss", "Loss / tuned", "Gap", "Tuned gap");
    for (Result result : results) {
      Baseline baseline = result.baseline();
      out.append(
          row(
              "%s | %s | %.5g | %.3f | %.1f | %.1f",
              baseline.stream(),
              baseline.schedule(),
              result.loss(),
              result.ratio(),
              result.gap(),
              baseline.tunedGap()));
    }
    DoubleSummaryStatistics logRatios =
        results.stream().mapToDouble(r -> Math.log(r.ratio())).summaryStatistics();
    DoubleSummaryStatistics gaps = results.stream().mapToDouble(Result::gap).summaryStatistics();
    DoubleSummaryStatistics tuned =
        results.stream().mapToDouble(r -> r.baseline().tunedGap()).summaryStatistics();
    return out.append(
            row(
                "**mean** | | | %.3f | %.2f | %.2f",
                Math.exp(logRatios.getAverage()), gaps.getAverage(), tuned.getAverage()))
        .append(
            row(
                "**worst** | | | %.3f | %.2f | %.2f",
                Math.exp(logRatios.getMax()), gaps.getMax(), tuned.getMax()))
        .toString();
  }

  private static String levels() {
    StringBuilder out = header("Stream", "Gap at 0.5", "0.8", "0.9", "0.99");
    for (String name : List.of("bike", "census", "elec2", "flights")) {
      out.append(
          Baseline.stream(name)
              .under("next")
              .run(new Auto(0.5), new Auto(0.8), new Auto(0.9), new Auto(0.99))
              .stream()
              .map(served -> String.format(Locale.ROOT, "%.1f", served.graded().worstGap()))
              .collect(Collectors.joining(" | ", "| " + name + " | ", " |\n")));
    }
    return out.toString();
  }

  /** The real streams made into others, at another level and with other delays. */
  private static String variants() {
    StringBuilder out = header("Variant", "Labels", "amd", "bike", "census", "elec2", "flights");
    for (String variant : List.of("reversed", "shuffled", "no forecast")) {
      for (String schedule : List.of("next", "lag30", "batch200")) {
        out.append(
            Stream.of("amd", "bike", "census", "elec2", "flights")
                .map(
                    name -> againstTuned(vary(Baseline.stream(name), variant).under(schedule), 0.8))
                .collect(
                    Collectors.joining(" | ", "| " + variant + " | " + schedule + " | ", " |\n")));
      }
    }
    return out.toString();
  }

  private static Trial vary(Trial trial, String variant) {
    List<Row> rows = new ArrayList<>(trial.rows());
    switch (variant) {
      case "reversed" -> Collections.reverse(rows);
      case "shuffled" -> Collections.shuffle(rows, new Random(1));
      default -> rows.replaceAll(row -> row.with(Double.NaN, row.score()));
    }
    return new Trial(rows);
  }

  private static String againstTuned(Trial trial, double level) {
    double size = trial.rows().stream().mapToDouble(Row::score).average().orElseThrow();
    double tuned =
        IntStream.range(0, 13)
            .mapToObj(halvings -> new Gcaci(level, Math.scalb(size, -halvings)))
            .mapToDouble(gcaci -> trial.run(gcaci).get(0).graded().loss())
            .min()
            .orElseThrow();
    Served served = trial.run(level).graded();
    return String.format(Locale.ROOT, "%.2f (%.1f)", served.loss() / tuned, served.worstGap());
  }

  private static String nightlyDemand() {
    Served served = Synthetic.nightlyDemand(1, 730).run(0.9).fromTime(60);
    return header("Nightly demand", "Gap")
        .append(row("horizons | %.1f", served.worstGap("horizon=")))
        .append(row("stores | %.1f", served.worstGap("store=")))
        .toString();
  }

  private static StringBuilder header(String... columns) {
    return new StringBuilder(
        "| " + String.join(" | ", columns) + " |\n|" + "---|".repeat(columns.length) + "\n");
  }

  @SuppressWarnings("AnnotateFormatMethod") // The annotation is not on the class path.
  private static String row(String format, Object... cells) {
    return "| " + String.format(Locale.ROOT, format, cells) + " |\n";
  }
}
