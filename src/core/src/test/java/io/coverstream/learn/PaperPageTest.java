package io.coverstream.learn;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.Formatter;
import java.util.List;
import java.util.Locale;
import java.util.function.IntFunction;
import java.util.function.ToDoubleFunction;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Keeps the page on the paper true. Where a figure has changed, the failure prints the new row. */
class PaperPageTest {
  private static final int N = 40;
  private static final double[] LEVELS = {0.5, 0.8, 0.9, 0.99};

  private static String page() throws IOException {
    return Files.readString(Path.of("docs/paper.md"));
  }

  @Test
  void everyTestThatThePageNamesExists() throws IOException {
    List<MatchResult> names =
        Pattern.compile("`(\\w+Test)(?:\\.(\\w+))?`").matcher(page()).results().toList();
    assertThat(names).isNotEmpty();
    for (MatchResult name : names) {
      List<Path> sources =
          Stream.of("learn", "diagnose")
              .map(
                  dir ->
                      Path.of(
                          "src/core/src/test/java/io/coverstream", dir, name.group(1) + ".java"))
              .filter(Files::exists)
              .toList();
      assertThat(sources).as(name.group()).hasSize(1);
      if (name.group(2) != null) {
        assertThat(sources.get(0))
            .content(StandardCharsets.UTF_8)
            .contains("void " + name.group(2) + "(");
      }
    }
  }

  @Test
  void figuresOnTheRealStreamsAreCurrent() throws IOException {
    List<String> rows = new ArrayList<>();
    for (String stream : List.of("amd", "airfoil")) {
      RealStream real = RealStream.read(stream);
      rows.add(realRow(stream, "`gcaci`, step 1", List.of(real.play(new Gcaci(0.9, 1)))));
      rows.add(
          realRow(stream, "`mvp`", seeds(s -> real.play(new Mvp(0.9, ScoreRange.UNIT, N, s)))));
      rows.add(
          realRow(stream, "`swap`", seeds(s -> real.play(new Swap(0.9, ScoreRange.UNIT, N, s)))));
    }
    assertOnPage(rows);
  }

  @Test
  void figuresOnTheLengthOfTheStreamAreCurrent() throws IOException {
    List<String> rows = new ArrayList<>();
    for (int delay : new int[] {0, 1000}) {
      StringBuilder row = new StringBuilder("| " + delay + " |");
      for (int rounds : new int[] {3000, 30_000}) {
        Transcript run = Adversary.DRIFTING.play(PaperLearner.SWAP.at(0.9)[0], rounds, delay, 1);
        row.append(format(" %.4f |", run.worstSwapRegretPerRound(N)));
      }
      rows.add(row.toString());
    }
    assertOnPage(rows);
  }

  @Test
  void figuresOnNestingAreCurrent() throws IOException {
    List<String> rows = new ArrayList<>();
    for (PaperLearner kind : List.of(PaperLearner.GCACI, PaperLearner.MVP, PaperLearner.SWAP)) {
      List<Transcript> alone =
          Stream.of(kind.at(LEVELS))
              .map(one -> Adversary.DRIFTING.play(one, 10_000, 0, 1))
              .toList();
      List<Transcript> nested =
          Adversary.DRIFTING.playLevels(Calibrator.of(kind.at(LEVELS)), LEVELS, 10_000, 0, 1);
      rows.add(
          format(
              "| `%s` | %.1f%% | %.3f | %.3f | %.3f | %.3f |",
              kind.name().toLowerCase(Locale.ROOT),
              100 * crossingShare(alone),
              worst(alone, Transcript::worstCoverageError),
              worst(nested, Transcript::worstCoverageError),
              worst(alone, run -> run.calibrationError("*", N)),
              worst(nested, run -> run.calibrationError("*", N))));
    }
    assertOnPage(rows);
  }

  private static void assertOnPage(List<String> rows) throws IOException {
    String page = page();
    assertThat(rows.stream().filter(row -> !page.contains(row)).collect(Collectors.joining("\n")))
        .as("rows that the page lacks")
        .isEmpty();
  }

  private static List<Transcript> seeds(IntFunction<Transcript> run) {
    return IntStream.rangeClosed(1, 12).mapToObj(run).toList();
  }

  private static String realRow(String stream, String learner, List<Transcript> runs) {
    return String.join(
        " | ",
        "| " + stream,
        learner,
        span("%.3f", runs, run -> run.coverage("*")),
        span("%.0f", runs, Transcript::convergedGroups),
        span("%.3f", runs, run -> run.loss("*") / run.size("*")),
        span("%.4f", runs, run -> run.swapRegret("*", N) / run.size("*")) + " |");
  }

  private static String span(
      String number, List<Transcript> runs, ToDoubleFunction<Transcript> figure) {
    DoubleSummaryStatistics all = runs.stream().mapToDouble(figure).summaryStatistics();
    String low = format(number, all.getMin());
    String high = format(number, all.getMax());
    return low.equals(high) ? low : low + " to " + high;
  }

  private static double worst(List<Transcript> levels, ToDoubleFunction<Transcript> figure) {
    return levels.stream().mapToDouble(figure).max().orElseThrow();
  }

  private static double crossingShare(List<Transcript> levels) {
    List<double[]> by = levels.stream().map(Transcript::thresholds).toList();
    return IntStream.range(0, by.get(0).length)
        .map(
            t ->
                IntStream.range(1, by.size()).anyMatch(i -> by.get(i - 1)[t] > by.get(i)[t])
                    ? 1
                    : 0)
        .average()
        .orElseThrow();
  }

  private static String format(String pattern, Object... values) {
    return new Formatter(Locale.ROOT).format(pattern, values).toString();
  }
}
