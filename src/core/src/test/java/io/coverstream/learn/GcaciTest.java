package io.coverstream.learn;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.coverstream.SharedFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Set;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class GcaciTest {
  private static final int ROUNDS = 3000;

  @ParameterizedTest
  @CsvSource({"amd, 1", "flights, 0.152393"})
  void thresholdsEqualTheReferenceRun(String stream, double step) throws IOException {
    double[] expected =
        Files.readAllLines(SharedFiles.get("expected/gcaci-" + stream + ".csv")).stream()
            .skip(1)
            .mapToDouble(line -> Double.parseDouble(line.substring(line.indexOf(',') + 1)))
            .toArray();

    assertThat(RealStream.read(stream).thresholds(new Gcaci(0.9, step)))
        .containsExactly(expected, within(1e-8));
  }

  @ParameterizedTest
  @CsvSource({"amd, 20", "airfoil, 6"})
  void everyGroupOfThePapersExperimentsConverges(String stream, int groups) throws IOException {
    assertThat(RealStream.read(stream).play(new Gcaci(0.9, 1)).convergedGroups()).isEqualTo(groups);
  }

  @ParameterizedTest
  @EnumSource
  void thetaIsTheStepTimesTheDebtAtAnyDelay(Adversary adversary) {
    for (int delay : new int[] {0, 7, 500}) {
      Calibrator calibrator = Calibrator.of(new Gcaci(0.9, 0.3));
      Transcript transcript = adversary.play(calibrator, 0.9, ROUNDS, delay, 1);

      double norm = 0.3 * transcript.largestDebt();
      for (String group : Adversary.GROUPS) {
        assertThat(calibrator.theta(0.9, group))
            .isCloseTo(0.3 * transcript.debt(group), within(1e-9));
        assertThat(calibrator.debtBound(0.9, group)).isCloseTo(norm / 0.3, within(1e-9));
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void thetaAndCoverageStayWithinTheRootTBound(Adversary adversary) {
    int k = Adversary.GROUPS.size();
    for (double q : new double[] {0.1, 0.5, 0.9}) {
      for (double eta : new double[] {0.01, 1}) {
        for (int rounds : new int[] {30, ROUNDS}) {
          Calibrator calibrator = Calibrator.of(new Gcaci(q, eta));
          Transcript transcript = adversary.play(calibrator, q, rounds, 0, 2);

          double most = Math.max(q, 1 - q);
          double bound = Math.sqrt(rounds * eta * (eta * k * most * most + 2 * q));
          for (String group : Adversary.GROUPS) {
            assertThat(Math.abs(calibrator.theta(q, group))).isLessThanOrEqualTo(bound);
            assertThat(transcript.coverageError(group))
                .isLessThanOrEqualTo(bound / (eta * transcript.size(group)));
          }
        }
      }
    }
  }

  /** The paper's sequence has k = 1, so this goes round the calibrator's all-rows group. */
  @ParameterizedTest
  @ValueSource(doubles = {0.1, 0.5, 0.9})
  void shrinkingWeightsDriveThetaToRootT(double q) {
    Gcaci learner = new Gcaci(q, 1);
    OneGroup memory = new OneGroup(learner);
    for (int t = 2; t <= 100_000; t++) {
      memory.weight = 1 / (2 * Math.sqrt(t - 1));
      Proposal proposal = learner.predict(memory);
      assertThat(proposal.threshold()).isLessThan(1);
      learner.learn(memory, proposal.memo(), new Label(proposal.threshold(), 1, 1));

      // The weights sum to between the integrals √t − 1 and √t.
      assertThat(learner.theta(memory.group(0)))
          .isBetween(q * (Math.sqrt(t) - 1), q * Math.sqrt(t));
    }
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.0001, 5})
  void anotherStepKeepsThetaAndTheBoundStaysTrue(double laterStep) {
    Calibrator before = Calibrator.of(new Gcaci(0.9, 0.002));
    Transcript first = Adversary.STEADY.play(before, 0.9, ROUNDS, 0, 3);

    Calibrator after = Calibrator.restore(before.save(), new Gcaci(0.9, laterStep));
    assertThat(after.predict(Set.of("a", "b")).threshold())
        .isEqualTo(before.predict(Set.of("a", "b")).threshold());

    Transcript second = Adversary.SWITCHING.play(after, 0.9, ROUNDS, 0, 4);
    for (String group : Adversary.GROUPS) {
      assertThat(after.theta(0.9, group))
          .isCloseTo(0.002 * first.debt(group) + laterStep * second.debt(group), within(1e-8));
      assertThat(Math.abs(first.debt(group) + second.debt(group)))
          .isLessThanOrEqualTo(after.debtBound(0.9, group) + 1e-8);
    }
  }
}
