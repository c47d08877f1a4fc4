package io.coverstream.learn.auto;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.fail;
import static org.assertj.core.api.Assertions.within;

import io.coverstream.learn.Auto;
import io.coverstream.learn.Calibrator;
import io.coverstream.learn.Label;
import io.coverstream.learn.Memory;
import io.coverstream.learn.Proposal;
import java.util.ArrayList;
import java.util.Collections;
import java.util.DoubleSummaryStatistics;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.DoubleBinaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Holds both statements of the guarantee in docs/auto.md against scores chosen to break them. */
class AutoGuaranteeTest {
  private static final int GROUPS = 3;

  /** Picks the score after seeing the threshold and the request's weight in the first group. */
  enum Opponent {
    CREEPS_ABOVE((served, weight) -> Math.nextUp(Math.max(served, 0) * (1 + 1e-9))),
    CREEPS_BELOW((served, weight) -> Math.nextDown(Math.min(served, 0) * (1 + 1e-9))),
    MISSES_WITHIN_A_RANGE((served, weight) -> served < 0 ? 0 : Math.min(1, served + 1e-6)),
    SPLITS_A_GROUP(
        (served, weight) -> Math.max(0, Math.min(1, served + (weight > 0.5 ? 1e-6 : -1e-6)))),
    SWINGS((served, weight) -> served < 0.5 ? 1 : 0),
    TIES((served, weight) -> served);

    @SuppressWarnings("ImmutableEnumChecker") // The lambdas hold no state.
    private final DoubleBinaryOperator rule;

    Opponent(DoubleBinaryOperator rule) {
      this.rule = rule;
    }

    double score(double served, double weight) {
      return RequestState.clip(rule.applyAsDouble(served, weight), 1e100);
    }
  }

  @ParameterizedTest
  @EnumSource
  void reportedBoundHoldsAtEveryLabelWhateverIsServed(Opponent opponent) {
    for (int seed = 0; seed < 12; seed++) {
      Random random = new Random(seed);
      Game game = new Game(0.02 + 0.96 * random.nextDouble(), random, seed % 3 == 0);
      int delay = seed % 2 == 0 ? 0 : random.nextInt(300);
      for (int t = 0; t < 2000; t++) {
        game.round(opponent, delay);
        for (int g = 0; g < GROUPS; g++) {
          if (!(Math.abs(game.debts[g]) <= game.bound(g))) {
            fail(
                "seed %d, row %d, group %d: debt %s, bound %s",
                seed, t, g, game.debts[g], game.bound(g));
          }
        }
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void debtsStayWithinTheRootOfTheLabels(Opponent opponent) {
    int rounds = 60_000;
    for (int delay : new int[] {0, 5}) {
      double level = opponent == Opponent.CREEPS_BELOW ? 0.1 : 0.9;
      Game game = new Game(level, new Random(delay), false);
      for (int t = 0; t < rounds; t++) {
        game.round(opponent, delay);
      }

      double doublings = (Math.log(game.range()) - Math.log(game.firstRange)) / Math.log(2);
      double exceptions = (game.longestDelay + 1) * (1 + (game.firstRange > 0 ? doublings : 0));
      double proved =
          Math.sqrt(rounds * GROUPS * (601.0 + 8 * game.longestDelay))
              + 2 * exceptions * Math.sqrt(GROUPS);
      assertThat(game.shared[StateLayout.Shared.SQUARED_DEBTS]).isLessThan(proved * proved);
      for (int g = 0; g < GROUPS; g++) {
        assertThat(game.debts[g]).isBetween(-proved - game.excusable, proved + game.excusable);
      }
      // The proved bound is loose, so also ask for what a user would: under-coverage stays small.
      assertThat(game.debts[0]).isLessThan(0.1 * rounds);
    }
  }

  /** The base withstands every opponent above, so the caller runs up the debt by serving others. */
  @ParameterizedTest
  @CsvSource({"0.9, -1", "0.1, 2"})
  void backstopActsOnceTheDebtPassesItsLimit(double level, double served) {
    Game game = new Game(level, new Random(0), false);
    game.weights = List.of(1.0, Double.MIN_NORMAL, Double.MIN_NORMAL);
    Random random = new Random(32);

    for (int t = 0; t < 500; t++) {
      Proposal proposal = game.auto.predict(game);
      double threshold = proposal.threshold();
      double side = Math.signum(game.debts[0]);
      double beyond =
          side > 0 ? game.scores.getMax() + game.range() : game.scores.getMin() - game.range();
      if (Math.abs(game.debts[0]) > 301) {
        assertThat(side * (threshold - beyond)).as("row %d", t).isPositive().isLessThan(1e-9);
      } else if (t > 5 && Math.abs(game.debts[0]) < 299) {
        assertThat(threshold).as("row %d", t).isNotCloseTo(beyond, within(1e-9));
      }
      double echo = t < 5 ? Double.NaN : served;
      game.label(new Request(game.weights, proposal, echo, random.nextDouble(), t));
    }
    assertThat(Math.abs(game.debts[0])).isGreaterThan(400);
  }

  @Test
  void reportedBoundIsUsefulOnOrdinaryScores() {
    Calibrator calibrator = Calibrator.of(new Auto(0.9));
    Trial trial = Synthetic.steady(31, 50_000);
    trial.rows().forEach(row -> calibrator.learn(calibrator.predict(row.groups()), row.score()));

    assertThat(calibrator.debtBound(0.9, "*") / 50_000).isLessThan(0.02);
  }

  private record Request(
      List<Double> weights, Proposal proposal, double served, double score, int labels) {}

  /** One learner with its arrays, and the debts kept apart from it, the slow and obvious way. */
  private static final class Game implements Memory {
    final Auto auto;
    final Random random;
    final boolean echoes;
    final double[] shared;
    final double[][] groups;
    final Map<Integer, double[]> internal = new HashMap<>();
    final double[] debts = new double[GROUPS];
    final List<Request> waiting = new ArrayList<>();
    final DoubleSummaryStatistics scores = new DoubleSummaryStatistics();
    List<Double> weights = List.of();
    double firstRange;
    int excusable;
    int labels;
    int longestDelay;

    Game(double level, Random random, boolean echoes) {
      auto = new Auto(level, 0.5);
      this.random = random;
      this.echoes = echoes;
      shared = new double[auto.sharedSize()];
      groups = new double[GROUPS][auto.groupSize()];
    }

    /** One request, then labels in any order until at most {@code delay} wait. */
    void round(Opponent opponent, int delay) {
      weights = List.of(1.0, 1 - random.nextDouble(), Math.pow(1 - random.nextDouble(), 8));
      Proposal proposal = auto.predict(this);
      double served = proposal.threshold();
      double score = opponent.score(served, weights.get(1));
      if (echoes && random.nextBoolean()) {
        served = random.nextBoolean() ? Double.NaN : random.nextGaussian();
      }
      waiting.add(new Request(weights, proposal, served, score, labels));
      if (waiting.size() > delay) {
        Collections.shuffle(waiting, random);
        waiting.forEach(this::label);
        waiting.clear();
      }
    }

    private void label(Request request) {
      weights = request.weights();
      auto.learn(this, request.proposal().memo(), new Label(request.served(), request.score(), 1));
      longestDelay = Math.max(longestDelay, labels++ - request.labels());
      scores.accept(request.score());
      firstRange = firstRange > 0 ? firstRange : range();
      excusable += request.labels() < 5 || request.served() == request.score() ? 1 : 0;
      for (int g = 0; g < GROUPS && !Double.isNaN(request.served()); g++) {
        debts[g] += weights.get(g) * (auto.level() - (request.served() >= request.score() ? 1 : 0));
      }
    }

    double range() {
      return scores.getMax() - scores.getMin();
    }

    double bound(int group) {
      return auto.debtBound(shared, groups[group], Double.NaN);
    }

    @Override
    public double[] shared() {
      return shared;
    }

    @Override
    public int size() {
      return GROUPS;
    }

    @Override
    public double[] group(int i) {
      return groups[i];
    }

    @Override
    public double weight(int i) {
      return weights.get(i);
    }

    @Override
    public double[] internal(int key) {
      return internal.computeIfAbsent(key, unused -> new double[auto.groupSize()]);
    }

    @Override
    public double forecast() {
      return Double.NaN;
    }
  }
}
