package io.coverstream.learn;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.Set;
import java.util.function.DoubleUnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class FtrlTest {
  private static final double Q = 0.9;
  private static final int ROUNDS = 3000;

  /** Each regularizer beside its r, written out from the definition. */
  enum Case {
    EUCLIDEAN(Regularizer.euclidean(0.05), x -> x * x / (2 * 0.05)),
    ENTROPY(Regularizer.entropy(0.02, 0.1), x -> (x * Math.log(x / 0.1) - x) / 0.02),
    HYPERBOLIC(
        Regularizer.hyperbolicEntropy(0.1, 0.2),
        x -> (x * Math.log((x + Math.hypot(x, 0.2)) / 0.2) - Math.hypot(x, 0.2)) / 0.1),
    USERS_OWN(new Quartic(), x -> 25 * Math.pow(x, 4) / 4);

    @SuppressWarnings("ImmutableEnumChecker") // Regularizers are immutable by contract.
    final Regularizer regularizer;

    @SuppressWarnings("ImmutableEnumChecker") // A pure function.
    final DoubleUnaryOperator r;

    Case(Regularizer regularizer, DoubleUnaryOperator r) {
      this.regularizer = regularizer;
      this.r = r;
    }

    double slopeAt(double theta) {
      double h = 1e-5 * Math.abs(theta) + (this == ENTROPY ? 0 : 1e-7);
      return (r.applyAsDouble(theta + h) - r.applyAsDouble(theta - h)) / (2 * h);
    }
  }

  private static class Quartic implements Regularizer {
    @Override
    public double gradient(double theta) {
      return 25 * theta * theta * theta;
    }

    @Override
    public double theta(double debt) {
      return Math.cbrt(debt / 25);
    }

    @Override
    public String name() {
      return "quartic";
    }
  }

  @ParameterizedTest
  @EnumSource
  void coverageErrorIsBoundedByTheRegularizersGradient(Case given) {
    for (Adversary adversary : Adversary.values()) {
      for (int delay : new int[] {0, 50}) {
        Calibrator calibrator = Calibrator.of(new Ftrl(Q, given.regularizer));
        Transcript transcript = adversary.play(calibrator, Q, ROUNDS, delay, 1);

        double norm =
            Adversary.GROUPS.stream()
                .mapToDouble(group -> Math.abs(given.slopeAt(calibrator.theta(Q, group))))
                .max()
                .orElseThrow();
        for (String group : Adversary.GROUPS) {
          double debt = transcript.debt(group);
          // The leader's first-order condition, from which the theorem follows.
          assertThat(given.slopeAt(calibrator.theta(Q, group))).isCloseTo(debt, within(1e-4));
          assertThat(calibrator.debtBound(Q, group)).isBetween(Math.abs(debt) - 1e-8, norm + 1e-4);
          if (given != Case.ENTROPY) {
            assertThat(calibrator.debtBound(Q, group)).isCloseTo(norm, within(1e-4));
          }
        }
      }
    }
  }

  @ParameterizedTest
  @EnumSource(names = "ENTROPY", mode = EnumSource.Mode.EXCLUDE)
  void signedRegularizersCoverEveryGroupAgainstEveryAdversary(Case given) {
    for (Adversary adversary : Adversary.values()) {
      Transcript transcript = adversary.play(new Ftrl(Q, given.regularizer), 10_000, 0, 2);

      assertThat(transcript.worstCoverageError()).as("%s", adversary).isLessThan(0.01);
    }
  }

  @ParameterizedTest
  @EnumSource
  void gradientUndoesTheta(Case given) {
    for (double debt : new double[] {-900, -1, -1e-9, 0, 0.3, 900}) {
      assertThat(given.regularizer.gradient(given.regularizer.theta(debt)))
          .isCloseTo(debt, within(1e-9));
    }
  }

  @Test
  void euclideanIsGcaci() {
    Transcript ftrl =
        Adversary.DRIFTING.play(new Ftrl(Q, Regularizer.euclidean(0.3)), ROUNDS, 9, 3);
    Transcript gcaci = Adversary.DRIFTING.play(new Gcaci(Q, 0.3), ROUNDS, 9, 3);

    assertThat(ftrl.thresholds()).containsExactly(gcaci.thresholds(), within(1e-9));
  }

  @Test
  void entropyOverCoversAGroupThatNeedsANegativeTerm() {
    Transcript transcript =
        Adversary.STEADY.play(new Ftrl(Q, Case.ENTROPY.regularizer), 20_000, 0, 4);

    assertThat(transcript.coverage("b")).isGreaterThan(0.95);
  }

  @ParameterizedTest
  @ValueSource(doubles = {-1e100, 1e100})
  void thresholdsAndBoundsStayFiniteWhateverTheDebt(double score) {
    for (Regularizer steep :
        List.of(
            Regularizer.euclidean(1e100),
            Regularizer.entropy(50, 1),
            Regularizer.hyperbolicEntropy(50, 1e-300))) {
      Calibrator calibrator = Calibrator.of(new Ftrl(0.5, steep));
      Ticket early = calibrator.predict(Set.of("a"));
      for (int i = 0; i < 1000; i++) {
        calibrator.learn(early, score);
      }

      assertThat(calibrator.predict(Set.of("a", "b")).threshold()).isFinite();
      assertThat(calibrator.debtBound(0.5, "a")).isFinite().isGreaterThanOrEqualTo(500);
    }
  }

  @Test
  void regularizerThatGivesNanIsNamed() {
    Regularizer broken =
        new Quartic() {
          @Override
          public double theta(double debt) {
            return Double.NaN;
          }
        };

    assertThatThrownBy(() -> Calibrator.of(new Ftrl(Q, broken)).predict(Set.of()))
        .hasMessageContaining("regularizer quartic: theta(0.0) is NaN");
  }
}
