package io.coverstream.learn;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.coverstream.diagnose.Diagnosis;
import io.coverstream.diagnose.Difficulty;
import io.coverstream.diagnose.Grid;
import io.coverstream.diagnose.GroupMonitor;
import io.coverstream.diagnose.Settlements;
import io.coverstream.diagnose.Smoothness;
import io.coverstream.diagnose.Status;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * The paper's section on coverage through regret. Regrets and bounds come from the diagnostics, and
 * what they must bound comes from {@link Transcript}. Each bound is also shown to be nearly met, or
 * small, so that it cannot pass by being loose.
 */
class RegretAndCoverageTest {
  private static final double Q = 0.7;
  private static final int N = 50;
  private static final int R = 20;
  private static final List<String> GROUPS = List.of("*", "a", "b");

  /** Plays on the grid, against an adversary that tilts the scores away from the last threshold. */
  enum Player {
    TRUE_QUANTILE,
    QUANTILE_TOO_LOW,
    QUANTILE_TOO_HIGH,
    SWAP_LEARNER;

    Transcript play() {
      Random random = new Random(1);
      Calibrator calibrator = Calibrator.of(new Swap(Q, ScoreRange.UNIT, N, 1));
      double shift = this == QUANTILE_TOO_LOW ? -0.3 : this == QUANTILE_TOO_HIGH ? 0.2 : 0;
      List<Transcript.Round> rounds = new ArrayList<>();
      double last = 0;
      for (int t = 0; t < 40_000; t++) {
        Map<String, Double> groups =
            Map.of("a", (double) random.nextInt(2), "b", (double) random.nextInt(2));
        double tilt = 0.2 * groups.get("a") - 0.2 * groups.get("b") + (last > Q ? -0.1 : 0.1);
        double score = quantile(tilt, random.nextDouble());
        if (this == SWAP_LEARNER) {
          Ticket ticket = calibrator.predict(groups);
          calibrator.learn(ticket, score);
          last = ticket.threshold();
        } else {
          last = Math.rint((quantile(tilt, Q) + shift) * N) / N;
        }
        rounds.add(new Transcript.Round(groups, last, score));
      }
      return new Transcript(Q, rounds);
    }

    /** Of the density 1 + tilt·(2x − 1) on [0, 1]. */
    private static double quantile(double tilt, double p) {
      return 2 * p / (1 - tilt + Math.sqrt((1 - tilt) * (1 - tilt) + 4 * tilt * p));
    }
  }

  @Test
  void exampleOneHasNoExternalRegretAndNoCoverageAndIsCaught() {
    assertCaught(example(t -> t % 2 == 0));
  }

  @Test
  void exampleTwoDoesTheSameWithIndependentContexts() {
    Random random = new Random(1);
    assertCaught(example(t -> random.nextBoolean()));
  }

  private static Transcript example(IntPredicate low) {
    return new Transcript(
        0.5,
        IntStream.range(0, 1000)
            .mapToObj(
                t ->
                    low.test(t)
                        ? new Transcript.Round(Map.of(), 0.4, 0.5)
                        : new Transcript.Round(Map.of(), 0.9, 1))
            .toList());
  }

  private static void assertCaught(Transcript example) {
    for (String spacing : List.of("uniform:10", "log")) {
      Grid grid = Grid.parse(spacing);
      GroupMonitor monitor = new GroupMonitor(0.5, grid);
      for (Transcript.Round round : example.rounds()) {
        monitor.request(false, Difficulty.USUAL);
        monitor.settle(
            Settlements.label(round.threshold(), round.score(), 0, round.threshold(), false), 1);
      }
      Diagnosis row = monitor.close(new GroupMonitor.Window(0, 1000, 1, 0, grid), Double.NaN);

      // The loss is 0.05 a round. The best constant loses 0.125, and the best swap nothing.
      assertThat(row.coverage().value()).isZero();
      assertThat(row.regret().external()).isCloseTo(0.05 - 0.125, within(0.005));
      assertThat(row.regret().swap()).isCloseTo(0.05, within(1e-9));
      assertThat(row.verdict().status()).isEqualTo(Status.FAIL);
    }
  }

  @Test
  void externalRegretBoundsCoverageOnIndependentScores() {
    Calibrator calibrator = Calibrator.of(new Gcaci(Q, 0.005));
    Random random = new Random(1);
    List<Transcript.Round> learned = new ArrayList<>();
    List<Transcript.Round> stuck = new ArrayList<>();
    for (int t = 0; t < 100_000; t++) {
      Ticket ticket = calibrator.predict(Set.of());
      double score = random.nextDouble();
      calibrator.learn(ticket, score);
      learned.add(new Transcript.Round(Map.of(), ticket.threshold(), score));
      stuck.add(new Transcript.Round(Map.of(), 0.2, score));
    }

    Transcript good = new Transcript(Q, learned);
    Transcript bad = new Transcript(Q, stuck);
    assertThat(boundFromExternalRegret(good)).isBetween(good.coverageError("*"), 0.2);
    assertThat(boundFromExternalRegret(bad))
        .isBetween(bad.coverageError("*"), 1.2 * bad.coverageError("*"));
  }

  private static double boundFromExternalRegret(Transcript transcript) {
    double size = transcript.size("*");
    return Smoothness.of(transcript.scores(), R)
        .coverageErrorFromExternalRegret(
            size * transcript.tally("*", N).regret().external(), size, 0.01);
  }

  @ParameterizedTest
  @EnumSource
  void swapRegretBoundsCoverageGivenTheThresholdInEveryGroup(Player player) {
    Transcript played = player.play();
    for (String group : GROUPS) {
      Transcript transcript = smoothPart(played, group);
      Smoothness smoothness = smoothness(transcript);
      double regret = transcript.size("*") * transcript.tally("*", N).regret().swap();

      double meanBound = 0;
      for (Transcript bucket : transcript.byThreshold(N)) {
        double bound = smoothness.coverageErrorFromSwapRegret(regret, bucket.size("*"), N);
        assertThat(bucket.coverageError("*")).isLessThanOrEqualTo(bound);
        meanBound += bound * bucket.size("*") / transcript.size("*");
      }
      if (player == Player.TRUE_QUANTILE || player == Player.SWAP_LEARNER) {
        assertThat(meanBound).isLessThan(0.15);
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void coverageGivenTheThresholdBoundsSwapRegretInEveryGroup(Player player) {
    Transcript played = player.play();
    for (String group : GROUPS) {
      Transcript transcript = smoothPart(played, group);
      double size = transcript.size("*");
      double error = transcript.tally("*", N).calibration().worst();

      double bound = smoothness(transcript).swapRegretFromCoverageError(error, size);

      assertThat(transcript.swapRegret("*", N)).isLessThanOrEqualTo(bound);
      if (player == Player.TRUE_QUANTILE || player == Player.SWAP_LEARNER) {
        assertThat(bound / size).isLessThan(0.01);
      }
    }
  }

  /** The theorems assume smooth scores in each bucket, which a bucket of a few rounds never has. */
  private static Transcript smoothPart(Transcript played, String group) {
    List<Transcript.Round> rounds =
        played.within(group).byThreshold(N).stream()
            .filter(bucket -> bucket.size("*") >= 1000)
            .flatMap(bucket -> bucket.rounds().stream())
            .toList();
    assertThat((double) rounds.size()).isGreaterThan(0.8 * played.size(group));
    return new Transcript(Q, rounds);
  }

  private static Smoothness smoothness(Transcript transcript) {
    Smoothness smoothness =
        Smoothness.withinBuckets(
            transcript.thresholds(), transcript.scores(), Grid.parse("uniform:" + N), R);
    assertThat(smoothness.alpha()).isPositive();
    return smoothness;
  }
}
