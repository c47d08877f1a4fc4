package io.coverstream.learn;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class SwapTest {
  private static final int N = 40;

  private static Swap swap(long seed) {
    return new Swap(0.9, ScoreRange.UNIT, N, seed);
  }

  @ParameterizedTest
  @ValueSource(strings = {"amd", "airfoil"})
  void hasUnderATenthOfTheSwapRegretOfGcaci(String stream) throws IOException {
    RealStream real = RealStream.read(stream);
    double gcaci = real.play(new Gcaci(0.9, 1)).tally("*", N).regret().swap();

    for (int seed = 1; seed <= 3; seed++) {
      assertThat(real.play(swap(seed)).tally("*", N).regret().swap()).isLessThan(gcaci / 10);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"DRIFTING", "SWITCHING", "DODGING"})
  void groupSwapRegretPerRoundHalvesOnAStreamTenTimesAsLong(Adversary adversary) {
    for (int delay : new int[] {0, 20}) {
      double shorter = adversary.play(swap(1), 3000, delay, 1).worstSwapRegretPerRound(N);
      double longer = adversary.play(swap(1), 30_000, delay, 1).worstSwapRegretPerRound(N);

      assertThat(longer).isLessThan(shorter / 2);
    }
  }

  /** The identity behind the regret bound: no score can grow the positive regrets on average. */
  @Test
  void drawsBalanceTheFlowsOfTheChain() {
    Swap learner = new Swap(0.9, ScoreRange.UNIT, 3, 1);
    OneGroup memory = new OneGroup(learner);
    // Up and down for each point: 0 is left for good, and the rest balance at 1 : 2 : 6.
    double[] regrets = {5, 0, 2, -1, 3, 1, 0, 1};
    System.arraycopy(regrets, 0, memory.group(0), 0, regrets.length);

    double[] shares = new double[4];
    for (int t = 0; t < 100_000; t++) {
      shares[(int) Math.round(3 * learner.predict(memory).threshold())] += 1e-5;
    }

    assertThat(shares).containsExactly(new double[] {0, 1 / 9.0, 2 / 9.0, 6 / 9.0}, within(0.005));
  }

  @Test
  void labelsInLargeBatchesDoNotStallItAtTheBottomOfTheGrid() {
    Calibrator calibrator = Calibrator.of(swap(1));
    Random random = new Random(1);
    for (int batch = 0; batch < 2; batch++) {
      Stream.generate(() -> calibrator.predict(Set.of()))
          .limit(1000)
          .toList()
          .forEach(ticket -> calibrator.learn(ticket, 0.8 * random.nextDouble()));
    }

    assertThat(calibrator.predict(Set.of()).threshold()).isCloseTo(0.72, within(0.08));
  }

  @Test
  void theSeedFixesTheDraws() {
    Transcript first = Adversary.STEADY.play(swap(1), 500, 0, 1);

    assertThat(Adversary.STEADY.play(swap(1), 500, 0, 1).thresholds())
        .isEqualTo(first.thresholds());
    assertThat(Adversary.STEADY.play(swap(2), 500, 0, 1).thresholds())
        .isNotEqualTo(first.thresholds());
  }
}
