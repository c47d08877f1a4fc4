package io.coverstream.learn;

import static io.coverstream.learn.LearnerContractTest.assertRefused;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.zip.CRC32;
import org.junit.jupiter.api.Test;

class CalibratorTest {
  private static final Gcaci LEARNER = new Gcaci(0.75, 1);

  /** Version 1 of a calibrator, and of a waiting ticket, after one miss with weight 0.5 in a. */
  private static final String SAVED =
      "Q1ZTQwAAAAEAAAABP+gAAAAAAAAAB2djYWNpLzEAAAAAAAAAAgABKgAAAAI/6AAAAAAAAD/oAAAA"
          + "AAAAAAFhAAAAAj/YAAAAAAAAP9gAAAAAAAAAAAAAT+RTkQ==";

  private static final String SAVED_TICKET =
      "Q1ZTVAAAAAEAAAACAAEqP/AAAAAAAAAAAWE/4AAAAAAAAH/4AAAAAAAAAAAAAT/oAAAAAAAAAAdn"
          + "Y2FjaS8xP+4AAAAAAAAAAAAA3ClVPg==";

  private final Calibrator calibrator = Calibrator.of(LEARNER);

  @Test
  void everyRequestIsInTheAllRowsGroupOnce() {
    calibrator.learn(calibrator.predict(List.of("a", "a", "*")), 1);

    assertThat(calibrator.predict(Set.of()).threshold()).isEqualTo(0.75);
    assertThat(calibrator.predict(Set.of("a", "new")).threshold()).isEqualTo(1.5);
  }

  @Test
  void weightsScaleBothTheStepAndTheTerm() {
    calibrator.learn(calibrator.predict(Map.of("a", 0.5, "b", 0)), 1);

    assertThat(calibrator.theta(0.75, "a")).isEqualTo(0.375);
    assertThat(calibrator.theta(0.75, "b")).isZero();
    assertThat(calibrator.predict(Map.of("a", 0.5)).threshold()).isEqualTo(0.75 + 0.1875);
  }

  @Test
  void scoreIsJudgedAgainstTheTicketAndATieIsCovered() {
    Ticket early = calibrator.predict(Set.of());
    calibrator.learn(calibrator.predict(Set.of()), 0.5);
    calibrator.learn(early, 0.5);
    assertThat(calibrator.theta(0.75, "*")).isEqualTo(1.5);

    calibrator.learn(calibrator.predict(Set.of()), 1.5);
    assertThat(calibrator.theta(0.75, "*")).isEqualTo(1.25);
  }

  @Test
  void badInputIsRefusedAndChangesNothing() {
    Ticket ticket = calibrator.predict(Set.of("a"));
    Ticket foreign = Calibrator.of(PaperLearner.SWAP.at(0.75)).predict(Set.of());
    byte[] before = calibrator.save();

    assertRefused(() -> calibrator.predict(Map.of("b", 1, "c", 1.5)), "weight of 'c' is 1.5");
    assertRefused(() -> calibrator.predict(Map.of("b", Double.NaN)), "weight of 'b' is NaN");
    assertRefused(() -> calibrator.predict(Map.of("*", 0.5)), "weight of '*' is 0.5");
    assertRefused(() -> calibrator.predict(Arrays.asList("b", null)), "null or empty");
    assertRefused(() -> calibrator.predict(Set.of("x".repeat(20_001))), "20001 characters");
    assertRefused(() -> calibrator.predict(Map.of("b", 1), 1e101), "forecast: 1.0E101");
    assertRefused(() -> calibrator.learn(ticket, Double.NaN), "score: NaN");
    assertRefused(() -> calibrator.learn(foreign, 1), "ticket: it is from [swap/1 [0,1] 40]");
    assertRefused(() -> calibrator.theta(0.9, "a"), "level: 0.9 is not one of [0.75]");

    assertThat(calibrator.save()).isEqualTo(before);
  }

  @Test
  void eachLevelHasOneLearnerAndIsAskedForByName() {
    assertRefused(Calibrator::of, "learners: none given");
    assertRefused(() -> Calibrator.of(LEARNER, LEARNER), "two have the level 0.75");

    Calibrator two = Calibrator.of(LEARNER, new Gcaci(0.5, 1));
    two.learn(two.predict(Set.of()), 1);
    Ticket ticket = two.predict(Set.of());

    assertThat(ticket.threshold(0.5)).isEqualTo(0.5);
    assertThat(ticket.threshold(0.75)).isEqualTo(0.75);
    assertThatThrownBy(ticket::threshold).hasMessageContaining("ask for threshold(level)");
  }

  @Test
  void aLearnerWithANewLayoutContinuesOldStateThroughItsEarlierVersion() {
    Calibrator restored =
        Calibrator.restore(Base64.getDecoder().decode(SAVED), new NextGcaci(LEARNER));

    restored.learn(Ticket.restore(Base64.getDecoder().decode(SAVED_TICKET)), 0);

    assertThat(restored.theta(0.75, "a")).isEqualTo(0.375 - 0.125);
  }

  @Test
  void versionOneStaysReadable() {
    Calibrator restored = Calibrator.restore(Base64.getDecoder().decode(SAVED), LEARNER);
    Ticket ticket = Ticket.restore(Base64.getDecoder().decode(SAVED_TICKET));
    assertThat(ticket.threshold()).isEqualTo(0.75 + 0.1875);

    restored.learn(ticket, 0);

    assertThat(restored.theta(0.75, "a")).isEqualTo(0.375 - 0.125);
  }

  @Test
  void groupsThatALearnerMakesFromForecastsSurviveSaving() {
    Calibrator original = Calibrator.of(new Auto(0.9));
    feedForecasts(original);
    Calibrator restored = Calibrator.restore(original.save(), new Auto(0.9));

    assertThat(feedForecasts(restored)).isEqualTo(feedForecasts(original));
  }

  private static double[] feedForecasts(Calibrator calibrator) {
    Random random = new Random(1);
    double[] thresholds = new double[500];
    for (int t = 0; t < thresholds.length; t++) {
      double forecast = Math.scalb(1.0, random.nextInt(8));
      Ticket ticket = Ticket.restore(calibrator.predict(Map.of("a", 1), forecast).save());
      thresholds[t] = ticket.threshold();
      calibrator.learn(ticket, forecast * random.nextDouble());
    }
    return thresholds;
  }

  @Test
  void anyNameSurvivesSaving() {
    Set<String> names = Set.of("東".repeat(20_000), "a|b\n\0", "lone \ud800");
    Ticket ticket = Ticket.restore(calibrator.predict(names).save());
    calibrator.learn(ticket, 1);

    assertThat(Calibrator.restore(calibrator.save(), LEARNER).predict(names).threshold())
        .isEqualTo(4 * 0.75);
  }

  @Test
  void stateOfOtherLearnersIsRefused() {
    byte[] saved = calibrator.save();

    assertRefused(() -> Calibrator.restore(saved, new Gcaci(0.9, 1)), "gcaci/1 at level 0.75");
    assertRefused(() -> Calibrator.restore(saved, PaperLearner.MVP.at(0.75)), "cannot continue");
    assertRefused(() -> Calibrator.restore(saved, PaperLearner.GCACI.at(0.75, 0.9)), "not 2");
    assertRefused(() -> Ticket.restore(saved), "saved ticket: these bytes are something else");
  }

  @Test
  void anyDamagedOrMissingByteIsNoticed() {
    byte[] saved = Base64.getDecoder().decode(SAVED);
    for (int i = 0; i < saved.length; i++) {
      byte[] cut = Arrays.copyOf(saved, i);
      byte[] flipped = saved.clone();
      flipped[i] ^= 2;

      assertRefused(() -> Calibrator.restore(cut, LEARNER), "saved calibrator: ");
      assertRefused(() -> Calibrator.restore(flipped, LEARNER), i == 7 ? "version 3" : "saved");
    }
  }

  @Test
  void lengthBeyondTheBytesIsRefusedEvenWithAGoodChecksum() {
    byte[] saved = Base64.getDecoder().decode(SAVED_TICKET);
    ByteBuffer buffer = ByteBuffer.wrap(saved).putInt(8, Integer.MAX_VALUE);
    CRC32 crc = new CRC32();
    crc.update(saved, 0, saved.length - 4);
    buffer.putInt(saved.length - 4, (int) crc.getValue());

    assertRefused(() -> Ticket.restore(saved), "a list of 2147483647 does not fit");
  }

  @Test
  void threadsLoseNoUpdate() {
    IntStream.range(0, 20_000)
        .parallel()
        .forEach(i -> calibrator.learn(calibrator.predict(Set.of("g" + i % 1000)), 1e9));

    assertThat(calibrator.theta(0.75, "*")).isEqualTo(20_000 * 0.75);
  }
}
