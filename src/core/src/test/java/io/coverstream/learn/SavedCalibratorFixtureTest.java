package io.coverstream.learn;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Collection;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.DoubleFunction;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.FieldSource;

/**
 * Continues calibrators and tickets that each release saved. Run {@link #main} with a release's jar
 * in place of the main classes, and a new folder, to write that release's fixtures.
 */
class SavedCalibratorFixtureTest {
  private static final Path FIXTURES = Path.of("src/core/src/test/resources/learn");
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final Map<String, Double> GROUPS = Map.of("city=0", 1.0, "rain", 0.5);

  private static final Map<String, DoubleFunction<Learner>> LEARNERS =
      new TreeMap<>(
          Map.of(
              "auto", Auto::new,
              "auto-ranks", Auto::new,
              "auto-revisable", level -> new Auto(level).revisable(),
              "gcaci", level -> new Gcaci(level, 0.05),
              "ftrl", level -> new Ftrl(level, Regularizer.hyperbolicEntropy(0.1, 0.1)),
              "mvp", level -> new Mvp(level, ScoreRange.UNIT, 20, 1),
              "swap", level -> new Swap(level, ScoreRange.UNIT, 20, 1)));

  /** A uniform score to this power spans so many orders of magnitude that auto learns on ranks. */
  private static final int WIDE = 20;

  static final List<Saved> PAPERS =
      Stream.of("gcaci", "ftrl", "mvp", "swap")
          .flatMap(learner -> Stream.of(new Saved(1, learner), new Saved(2, learner)))
          .toList();
  static final List<Saved> AUTO =
      List.of(
          new Saved(1, "auto"),
          new Saved(2, "auto"),
          new Saved(2, "auto-ranks"),
          new Saved(2, "auto-revisable"));

  record Saved(int release, String learner) {
    Fixture read() throws IOException {
      return JSON.readValue(
          FIXTURES.resolve("format-" + release).resolve(learner + ".json").toFile(), Fixture.class);
    }
  }

  /** A request that waited when the calibrator was saved, with its threshold at 0.9. */
  record Waiting(String ticket, double threshold, double score) {}

  /** A score that was learned from before the calibrator was saved, and is corrected after. */
  record Revision(String ticket, double before, double after, double weight) {}

  /**
   * What a release saved, in Base64, and how that release went on from it.
   *
   * @param debt of the all-rows group at 0.9, once the waiting requests have their scores and the
   *     revisions are made
   * @param next the threshold at 0.9 for {@link #GROUPS} after that
   */
  record Fixture(
      String calibrator,
      List<Waiting> waiting,
      @JsonSetter(nulls = Nulls.AS_EMPTY) List<Revision> revisions,
      double debt,
      double next) {}

  @ParameterizedTest
  @FieldSource({"PAPERS", "AUTO"})
  void aSavedTicketKeepsTheThresholdThatWasServed(Saved saved) throws IOException {
    assertThat(saved.read().waiting())
        .isNotEmpty()
        .allMatch(each -> ticket(each.ticket()).threshold(0.9) == each.threshold());
  }

  @ParameterizedTest
  @FieldSource("PAPERS")
  void thePapersLearnersContinueExactly(Saved saved) throws IOException {
    assertThat(continued(saved).predict(GROUPS, forecast(saved.learner())).threshold(0.9))
        .isEqualTo(saved.read().next());
  }

  /**
   * A better {@code auto} may serve another threshold, but none far from the scores' 0.9. The
   * revisable one was saved after a run of wild scores, so it needs its saved backup to get there.
   */
  @ParameterizedTest
  @FieldSource("AUTO")
  void autoIsNotBackInWarmUpAndItsBoundStillHoldsItsDebt(Saved saved) throws IOException {
    Calibrator calibrator = continued(saved);
    double threshold = calibrator.predict(GROUPS, forecast(saved.learner())).threshold(0.9);

    assertThat(threshold).isBetween(Math.pow(0.75, power(saved.learner())), 1.1);
    assertThat(calibrator.debtBound(0.9, "*")).isGreaterThan(Math.abs(saved.read().debt()));
  }

  private static Calibrator continued(Saved saved) throws IOException {
    Fixture fixture = saved.read();
    Calibrator calibrator =
        Calibrator.restore(bytes(fixture.calibrator()), learners(saved.learner()));
    goOn(calibrator, fixture.waiting(), fixture.revisions());
    return calibrator;
  }

  private static void goOn(
      Calibrator calibrator, Collection<Waiting> waiting, List<Revision> revisions) {
    waiting.forEach(each -> calibrator.learn(ticket(each.ticket()), each.score()));
    revisions.forEach(
        each ->
            calibrator.revise(ticket(each.ticket()), each.before(), each.after(), each.weight()));
  }

  /** Only scores without a forecast are ranked. */
  private static double forecast(String learner) {
    return learner.equals("auto-ranks") ? Double.NaN : 20;
  }

  private static int power(String learner) {
    return learner.equals("auto-ranks") ? WIDE : 1;
  }

  private static Learner[] learners(String name) {
    return new Learner[] {LEARNERS.get(name).apply(0.5), LEARNERS.get(name).apply(0.9)};
  }

  private static Ticket ticket(String base64) {
    return Ticket.restore(bytes(base64));
  }

  private static byte[] bytes(String base64) {
    return Base64.getDecoder().decode(base64);
  }

  public static void main(String[] args) throws IOException {
    Path folder = Files.createDirectory(Path.of(args[0]));
    for (String name : LEARNERS.keySet()) {
      String json = JSON.writerWithDefaultPrettyPrinter().writeValueAsString(run(name));
      Files.writeString(folder.resolve(name + ".json"), json + "\n");
    }
  }

  /**
   * Labels come five requests late, a tenth stand for two, and the last twenty are wrong at first.
   */
  private static Fixture run(String learner) {
    Base64.Encoder base64 = Base64.getEncoder();
    Random random = new Random(1);
    Calibrator calibrator = Calibrator.of(learners(learner));
    Deque<Waiting> waiting = new ArrayDeque<>();
    List<Revision> revisions = new ArrayList<>();
    double debt = 0;
    for (int left = 2000; left > 0; left--) {
      Ticket ticket =
          calibrator.predict(
              Map.of("city=" + random.nextInt(3), 1.0, "rain", random.nextInt(3) / 2.0),
              forecast(learner) * (0.5 + random.nextDouble()));
      double score = StrictMath.pow(random.nextDouble(), power(learner));
      waiting.add(new Waiting(base64.encodeToString(ticket.save()), ticket.threshold(0.9), score));
      if (waiting.size() > 5) {
        Waiting oldest = waiting.remove();
        double weight = left % 10 == 0 ? 2 : 1;
        double first = oldest.score();
        if (left <= 20) {
          first *= learner.equals("auto-revisable") ? 1000 : 0.5;
          revisions.add(new Revision(oldest.ticket(), first, oldest.score(), weight));
        }
        calibrator.learn(ticket(oldest.ticket()), first, weight);
        debt += weight * owed(oldest);
      }
    }
    String saved = base64.encodeToString(calibrator.save());
    goOn(calibrator, waiting, revisions);
    return new Fixture(
        saved,
        List.copyOf(waiting),
        revisions,
        debt + waiting.stream().mapToDouble(SavedCalibratorFixtureTest::owed).sum(),
        calibrator.predict(GROUPS, forecast(learner)).threshold(0.9));
  }

  private static double owed(Waiting request) {
    return Double.isNaN(request.threshold())
        ? 0
        : 0.9 - (request.threshold() >= request.score() ? 1 : 0);
  }
}
