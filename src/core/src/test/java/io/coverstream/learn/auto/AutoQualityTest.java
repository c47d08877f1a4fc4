package io.coverstream.learn.auto;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.coverstream.learn.Auto;
import io.coverstream.learn.Calibrator;
import io.coverstream.learn.Gcaci;
import io.coverstream.learn.Ticket;
import io.coverstream.learn.auto.QualityBenchmark.Result;
import io.coverstream.learn.auto.Trial.Row;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class AutoQualityTest {
  @Test
  void gradingReproducesTheTunedBaselines() {
    List<Baseline> sample =
        Baseline.all().stream()
            .filter(b -> b.stream().equals("amd") || b.schedule().equals("own"))
            .toList();
    assertThat(sample).hasSize(4);
    for (Baseline baseline : sample) {
      Served served = baseline.graded(new Gcaci(Baseline.LEVEL, baseline.tunedStep()));
      assertThat(served.loss() / baseline.tunedLoss())
          .as("%s", baseline)
          .isCloseTo(1, within(1e-4));
      assertThat(served.worstGap())
          .as("%s", baseline)
          .isCloseTo(baseline.tunedGap(), within(0.051));
    }
  }

  @Test
  void beatsGcaciTunedInHindsightOnRealStreams() throws IOException {
    List<Result> results = Baseline.all().stream().map(Result::of).toList();

    assertThat(results).allSatisfy(result -> assertThat(result.ratio()).isBetween(0.0, 1.05));
    assertThat(results).allSatisfy(result -> assertThat(result.gap()).isBetween(0.0, 2.5));
    double meanLog = results.stream().mapToDouble(r -> Math.log(r.ratio())).average().orElseThrow();
    assertThat(Math.exp(meanLog)).isLessThanOrEqualTo(0.88);
    assertThat(results.stream().mapToDouble(Result::gap).average().orElseThrow())
        .isLessThanOrEqualTo(1);
    assertThat(Files.readString(Path.of("docs/auto.md"))).contains(QualityBenchmark.table(results));
  }

  @ParameterizedTest
  @ValueSource(strings = {"bike", "census", "elec2", "flights"})
  void levelsNestAndEachCoversEveryGroup(String stream) {
    List<Served> levels =
        Baseline.stream(stream)
            .under("next")
            .run(new Auto(0.5), new Auto(0.8), new Auto(0.9), new Auto(0.99));

    for (int i = 1; i < levels.size(); i++) {
      List<Double> lower = levels.get(i - 1).thresholds();
      List<Double> upper = levels.get(i).thresholds();
      assertThat(IntStream.range(0, lower.size()).filter(t -> lower.get(t) > upper.get(t)))
          .isEmpty();
    }
    levels.forEach(
        served -> assertThat(served.graded().worstGap()).as("at %s", served.level()).isLessThan(2));
  }

  @Test
  void nightlyDemandIsCoveredForEachHorizonAndStore() {
    Served served = Synthetic.nightlyDemand(2, 730).run(0.9).fromTime(60);

    assertThat(served.worstGap("horizon=")).isLessThan(1);
    assertThat(served.worstGap("store=")).isLessThan(4);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 2000})
  void classOfOnePercentIsCoveredByItsOwnLearner(int lag) {
    record Asked(int label, Ticket ticket, double score) {}
    Random random = new Random(3);
    List<Calibrator> classes = List.of(Calibrator.of(new Auto(0.9)), Calibrator.of(new Auto(0.9)));
    Queue<Asked> waiting = new ArrayDeque<>();
    double[] answered = new double[2];
    double[] covered = new double[2];

    for (int t = 0; t < 100_000; t++) {
      int label = random.nextDouble() < 0.01 ? 1 : 0;
      double fraud = 1 / (1 + Math.exp(6 - 5 * label - 2 * random.nextGaussian()));
      List<String> groups = List.of("channel=" + random.nextInt(3));
      List<Ticket> tickets = classes.stream().map(each -> each.predict(groups)).toList();
      Asked asked = new Asked(label, tickets.get(label), label == 1 ? 1 - fraud : fraud);
      answered[label] += Double.isNaN(asked.ticket().threshold()) ? 0 : 1;
      covered[label] += asked.ticket().threshold() >= asked.score() ? 1 : 0;
      waiting.add(asked);
      if (waiting.size() > lag) {
        Asked due = waiting.remove();
        classes.get(due.label()).learn(due.ticket(), due.score());
      }
    }

    assertThat(answered[1]).isGreaterThan(900);
    assertThat(covered[1] / answered[1]).isCloseTo(0.9, within(0.02));
    assertThat(covered[0] / answered[0]).isCloseTo(0.9, within(0.005));
  }

  @ParameterizedTest
  @CsvSource({"0.5, 0.6745", "0.9, 1.6449", "0.99, 2.5758"})
  void lossOnSteadyGroupsIsNearThatOfTheTrueQuantiles(double level, double quantile) {
    Trial trial = Synthetic.steady(4, 20_000).under("lag100");
    List<Double> truth = trial.rows().stream().map(row -> quantile * trueScale(row)).toList();

    double best = new Served(trial.rows(), truth, level).from(2000).loss();

    assertThat(trial.run(level).from(2000).loss()).isLessThan(1.05 * best);
  }

  private static double trueScale(Row row) {
    int a = row.groups().containsKey("a=0") ? 1 : row.groups().containsKey("a=1") ? 2 : 3;
    return row.groups().containsKey("b=0") ? a : 1.5 * a;
  }
}
