package io.coverstream.learn;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** What every learner does with sampled and revised labels. */
class WeightedLabelsTest {
  /** A learner as a user would write it, with nothing but what the interface requires. */
  private record OwnLearner(double level) implements Learner {
    @Override
    public Proposal predict(Memory memory) {
      return new Proposal(memory.shared()[0], new double[0]);
    }

    @Override
    public void learn(Memory memory, double[] memo, Label label) {
      memory.shared()[0] +=
          0.002 * label.weight() * (level - (label.served() >= label.score() ? 1 : 0));
    }

    @Override
    public String stateFormat() {
      return "own/1";
    }

    @Override
    public int sharedSize() {
      return 1;
    }

    @Override
    public int groupSize() {
      return 0;
    }
  }

  static Stream<Learner> additive() {
    return Stream.of(
        new Gcaci(0.9, 0.002),
        new Ftrl(0.9, Regularizer.euclidean(0.002)),
        new Mvp(0.9, new ScoreRange(0, 1), 20, 1));
  }

  static Stream<Learner> all() {
    return Stream.concat(
        additive(),
        Stream.of(new Auto(0.9), new Swap(0.9, new ScoreRange(0, 1), 50, 1), new OwnLearner(0.9)));
  }

  @ParameterizedTest
  @MethodSource("all")
  void trueCoverageIsHeldWhenHardRequestsAreSeldomLabelled(Learner learner) {
    Random random = new Random(1);
    Calibrator calibrator = Calibrator.of(learner);
    int covered = 0;
    for (int t = 0; t < 80_000; t++) {
      boolean hard = random.nextDouble() < 0.3;
      double score = random.nextDouble() * (hard ? 1 : 0.3);
      double probability = hard ? 0.06 : 0.7;
      Ticket ticket = calibrator.predict(List.of());
      covered += ticket.threshold() >= score ? 1 : 0;
      if (random.nextDouble() < probability) {
        calibrator.learn(ticket, score, 1 / probability);
      }
    }

    assertThat(covered / 80_000.0).isBetween(0.885, 0.915);
  }

  @ParameterizedTest
  @MethodSource("additive")
  void revisionLeavesWhatTheFinalLabelWouldHave(Learner learner) {
    Calibrator revised = Calibrator.of(learner);
    Calibrator direct = Calibrator.of(learner);
    Ticket ticket = revised.predict(List.of("g"));
    revised.learn(ticket, 0.99, 3);
    revised.revise(ticket, 0.99, Double.NaN, 3);
    revised.revise(ticket, Double.NaN, 0, 3);
    direct.learn(ticket, 0, 3);

    assertThat(revised.debtBound(0.9, "g"))
        .isPositive()
        .isCloseTo(direct.debtBound(0.9, "g"), within(1e-9));
  }

  @Test
  void aRevisionTakesTheOldLabelBackFromAnOwnLearner() {
    Calibrator calibrator = Calibrator.of(new OwnLearner(0.9));
    Ticket ticket = calibrator.predict(List.of());
    calibrator.learn(ticket, -1);
    calibrator.revise(ticket, -1, 1, 1);

    assertThat(calibrator.predict(List.of()).threshold()).isCloseTo(0.002 * 0.9, within(1e-12));
  }
}
