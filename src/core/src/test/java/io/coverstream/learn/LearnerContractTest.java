package io.coverstream.learn;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What holds for each of the paper's learners. */
class LearnerContractTest {
  private static final ScoreRange UNIT = ScoreRange.UNIT;

  @ParameterizedTest
  @EnumSource
  void savedStateAndTicketsContinueWithIdenticalOutput(PaperLearner kind) {
    Calibrator original = Calibrator.of(kind.at(0.8, 0.9));
    Adversary.DRIFTING.play(original, 0.9, 500, 10, 1);
    List<Ticket> waiting =
        IntStream.range(0, 20)
            .mapToObj(i -> original.predict(Map.of("a", 0.5, "new" + i % 3, 1.0), i))
            .toList();

    Calibrator restored = Calibrator.restore(original.save(), kind.at(0.8, 0.9));
    for (Ticket ticket : waiting) {
      original.learn(ticket, 0.7);
      restored.learn(Ticket.restore(ticket.save()), 0.7);
    }

    for (double level : new double[] {0.8, 0.9}) {
      assertThat(Adversary.DODGING.play(restored, level, 500, 10, 2))
          .isEqualTo(Adversary.DODGING.play(original, level, 500, 10, 2));
    }
    assertThat(restored.save()).isEqualTo(original.save());
  }

  @ParameterizedTest
  @EnumSource
  void onlyALabelOnAServedThresholdChangesAGroup(PaperLearner kind) {
    Learner learner = kind.at(0.9)[0];
    OneGroup memory = new OneGroup(learner);
    Random random = new Random(1);
    for (int t = 0; t < 200; t++) {
      double[] before = memory.group(0).clone();
      Proposal proposal = learner.predict(memory);
      learner.learn(memory, proposal.memo(), new Label(Double.NaN, random.nextDouble(), 1));
      assertThat(memory.group(0)).isEqualTo(before);

      learner.learn(
          memory, proposal.memo(), new Label(proposal.threshold(), random.nextDouble(), 1));
      assertThat(memory.group(0)).isNotEqualTo(before);
    }
  }

  @ParameterizedTest
  @EnumSource
  void coverageIsThatOfTheThresholdsThatTheCallerEchoed(PaperLearner kind) {
    Learner learner = kind.at(0.8)[0];
    OneGroup memory = new OneGroup(learner);
    Random random = new Random(2);
    int covered = 0;
    for (int t = 0; t < 10_000; t++) {
      Proposal proposal = learner.predict(memory);
      double served = proposal.threshold() - 0.2;
      double score = 0.7 * random.nextDouble();
      learner.learn(memory, proposal.memo(), new Label(served, score, 1));
      covered += served >= score ? 1 : 0;
    }

    // Judging the proposals instead would give 0.51.
    assertThat(covered / 10_000.0).isCloseTo(0.8, within(0.03));
  }

  @ParameterizedTest
  @EnumSource(names = {"MVP", "SWAP"})
  void scoreOutsideTheRangeActsAsTheNearestEnd(PaperLearner kind) {
    Learner learner = kind.at(0.9)[0];
    Calibrator raw = Calibrator.of(learner);
    Calibrator clipped = Calibrator.of(learner);
    Random random = new Random(3);
    for (int t = 0; t < 2000; t++) {
      double score = t % 50 == 0 ? 1e100 : random.nextGaussian();
      Ticket ticket = raw.predict(Set.of());
      Ticket twin = clipped.predict(Set.of());
      assertThat(ticket.threshold()).isEqualTo(twin.threshold()).isBetween(0.0, 1.0);
      raw.learn(ticket, score);
      clipped.learn(twin, Math.max(0, Math.min(1, score)));
    }

    assertThat(Stream.of(-1e-9, 0.0, 1.0, 1.001).map(learner::clips))
        .containsExactly(true, false, false, true);
  }

  @Test
  void anotherRangeRescalesTheThresholds() {
    List<Function<ScoreRange, Learner>> kinds =
        List.of(range -> new Mvp(0.9, range, 40, 1), range -> new Swap(0.9, range, 40, 1));
    for (Function<ScoreRange, Learner> kind : kinds) {
      Calibrator unit = Calibrator.of(kind.apply(UNIT));
      Calibrator wide = Calibrator.of(kind.apply(new ScoreRange(-30, 170)));
      Random random = new Random(4);
      for (int t = 0; t < 500; t++) {
        double score = random.nextDouble();
        Ticket ticket = unit.predict(Set.of());
        Ticket twin = wide.predict(Set.of());
        assertThat(twin.threshold()).isCloseTo(200 * ticket.threshold() - 30, within(1e-9));
        unit.learn(ticket, score);
        wide.learn(twin, 200 * score - 30);
      }
    }
  }

  @Test
  void formatsNameAllThatStateDependsOn() {
    assertThat(
            Stream.of(
                    new Gcaci(0.9, 0.1),
                    new Ftrl(0.9, Regularizer.euclidean(0.1)),
                    new Ftrl(0.9, Regularizer.entropy(2e-30, 1)),
                    new Ftrl(0.9, Regularizer.hyperbolicEntropy(0.1 + 0.2, 100)),
                    new Mvp(0.9, new ScoreRange(-0.0, 4e20), 40, 1),
                    new Swap(0.9, new ScoreRange(-2.5, 1), 20, 1))
                .map(Learner::stateFormat))
        .containsExactly(
            "gcaci/1",
            "ftrl/1 euclidean(0.1)",
            "ftrl/1 entropy(2E-30,1)",
            "ftrl/1 hyperbolic-entropy(0.30000000000000004,100)",
            "mvp/1 [0,4E+20] 40",
            "swap/1 [-2.5,1] 20");
  }

  @Test
  void badParametersAreRefusedByName() {
    assertRefused(() -> new Gcaci(90, 1), "level: 90.0 is not between 0 and 1; did you mean 0.9?");
    assertRefused(() -> new Ftrl(1, Regularizer.euclidean(1)), "level: 1.0");
    assertRefused(() -> new Mvp(0, UNIT, 40, 1), "level: 0.0");
    assertRefused(() -> new Swap(Double.NaN, UNIT, 40, 1), "level: NaN");
    assertRefused(() -> new Gcaci(0.9, 0), "step: 0.0");
    assertRefused(() -> Regularizer.euclidean(Double.POSITIVE_INFINITY), "step: Infinity");
    assertRefused(() -> Regularizer.entropy(1, -1), "theta0: -1.0");
    assertRefused(() -> Regularizer.hyperbolicEntropy(1, Double.NaN), "beta: NaN");
    assertRefused(() -> new Mvp(0.9, UNIT, 1, 1), "buckets: 1 must be between 2 and 10000");
    assertRefused(() -> new Swap(0.9, UNIT, Integer.MAX_VALUE, 1), "grid size: 2147483647");
    assertRefused(() -> new ScoreRange(1, 1), "score range: min 1.0 must be below max 1.0");
    assertRefused(() -> new ScoreRange(0, Double.NaN), "score range max: NaN");
  }

  static void assertRefused(ThrowingCallable call, String words) {
    assertThatThrownBy(call)
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining(words);
  }
}
