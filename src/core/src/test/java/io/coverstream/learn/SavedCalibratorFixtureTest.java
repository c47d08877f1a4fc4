package io.coverstream.learn;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Base64;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.DoubleFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.FieldSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Continues calibrators and tickets that release 1 saved. Run {@link #main} with a release's jar in
 * place of the main classes, and a new folder, to write that release's fixtures.
 */
class SavedCalibratorFixtureTest {
  private static final Path FIXTURES = Path.of("src/core/src/test/resources/learn/format-1");
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final Map<String, Double> GROUPS = Map.of("city=0", 1.0, "rain", 0.5);
  private static final double FORECAST = 20;

  private static final Map<String, DoubleFunction<Learner>> LEARNERS =
      new TreeMap<>(
          Map.of(
              "auto", Auto::new,
              "gcaci", level -> new Gcaci(level, 0.05),
              "ftrl", level -> new Ftrl(level, Regularizer.hyperbolicEntropy(0.1, 0.1)),
              "mvp", level -> new Mvp(level, ScoreRange.UNIT, 20, 1),
              "swap", level -> new Swap(level, ScoreRange.UNIT, 20, 1)));

  static final List<String> NAMES = List.copyOf(LEARNERS.keySet());

  /** A request that waited when the calibrator was saved, with its threshold at 0.9. */
  record Waiting(String ticket, double threshold, double score) {}

  /**
   * What a release saved, in Base64, and how that release went on from it.
   *
   * @param debt of the all-rows group at 0.9, once the waiting requests have their scores
   * @param next the threshold at 0.9 for {@link #GROUPS} after that
   */
  record Fixture(String calibrator, List<Waiting> waiting, double debt, double next) {}

  @ParameterizedTest
  @FieldSource("NAMES")
  void aSavedTicketKeepsTheThresholdThatWasServed(String learner) throws IOException {
    assertThat(read(learner).waiting())
        .isNotEmpty()
        .allMatch(each -> Ticket.restore(bytes(each.ticket())).threshold(0.9) == each.threshold());
  }

  @ParameterizedTest
  @ValueSource(strings = {"gcaci", "ftrl", "mvp", "swap"})
  void thePapersLearnersContinueExactly(String learner) throws IOException {
    assertThat(continued(learner).predict(GROUPS, FORECAST).threshold(0.9))
        .isEqualTo(read(learner).next());
  }

  /** A better {@code auto} may serve another threshold, but none far from the scores' 0.9. */
  @Test
  void autoIsNotBackInWarmUpAndItsBoundStillHoldsItsDebt() throws IOException {
    Calibrator calibrator = continued("auto");

    assertThat(calibrator.predict(GROUPS, FORECAST).threshold(0.9)).isBetween(0.75, 1.1);
    assertThat(calibrator.debtBound(0.9, "*")).isGreaterThan(Math.abs(read("auto").debt()));
  }

  private static Calibrator continued(String learner) throws IOException {
    Fixture fixture = read(learner);
    Calibrator calibrator = Calibrator.restore(bytes(fixture.calibrator()), learners(learner));
    fixture.waiting().forEach(w -> calibrator.learn(Ticket.restore(bytes(w.ticket())), w.score()));
    return calibrator;
  }

  private static Learner[] learners(String name) {
    return new Learner[] {LEARNERS.get(name).apply(0.5), LEARNERS.get(name).apply(0.9)};
  }

  private static Fixture read(String learner) throws IOException {
    return JSON.readValue(FIXTURES.resolve(learner + ".json").toFile(), Fixture.class);
  }

  private static byte[] bytes(String base64) {
    return Base64.getDecoder().decode(base64);
  }

  public static void main(String[] args) throws IOException {
    Path folder = Files.createDirectory(Path.of(args[0]));
    for (String name : NAMES) {
      String json = JSON.writerWithDefaultPrettyPrinter().writeValueAsString(run(name));
      Files.writeString(folder.resolve(name + ".json"), json + "\n");
    }
  }

  /** Uniform scores, whose labels come five requests late. */
  private static Fixture run(String learner) {
    Base64.Encoder base64 = Base64.getEncoder();
    Random random = new Random(1);
    Calibrator calibrator = Calibrator.of(learners(learner));
    Deque<Waiting> waiting = new ArrayDeque<>();
    double debt = 0;
    for (int i = 0; i < 2000; i++) {
      Ticket ticket =
          calibrator.predict(
              Map.of("city=" + random.nextInt(3), 1.0, "rain", random.nextInt(3) / 2.0),
              FORECAST * (0.5 + random.nextDouble()));
      double threshold = ticket.threshold(0.9);
      double score = random.nextDouble();
      debt += Double.isNaN(threshold) ? 0 : 0.9 - (threshold >= score ? 1 : 0);
      waiting.add(new Waiting(base64.encodeToString(ticket.save()), threshold, score));
      if (waiting.size() > 5) {
        Waiting oldest = waiting.remove();
        calibrator.learn(Ticket.restore(bytes(oldest.ticket())), oldest.score());
      }
    }
    String saved = base64.encodeToString(calibrator.save());
    waiting.forEach(each -> calibrator.learn(Ticket.restore(bytes(each.ticket())), each.score()));
    return new Fixture(
        saved, List.copyOf(waiting), debt, calibrator.predict(GROUPS, FORECAST).threshold(0.9));
  }
}
