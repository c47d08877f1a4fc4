package io.coverstream.tenant;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.coverstream.Events;
import io.coverstream.diagnose.Diagnosis;
import io.coverstream.diagnose.Status;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Event;
import io.coverstream.event.Outcome;
import io.coverstream.event.Request;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Membership;
import io.coverstream.event.field.Truth;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ClassSetsTest {
  private static final int CLASSES = 10;

  /** A calibrated classifier whose logits have the given spread at each row. */
  private static PeerStream classifier(int rows, IntFunction<Double> sureness) {
    Random random = new Random(7);
    PeerStream stream = PeerStream.empty();
    for (int row = 0; row < rows; row++) {
      double spread = sureness.apply(row);
      double[] odds =
          IntStream.range(0, CLASSES)
              .mapToDouble(i -> Math.exp(spread * random.nextGaussian()))
              .toArray();
      double total = Arrays.stream(odds).sum();
      int truth = 0;
      for (double left = random.nextDouble() * total - odds[0];
          left > 0 && truth < CLASSES - 1;
          left -= odds[truth]) {
        truth++;
      }
      stream.add(
          classes(Arrays.stream(odds).map(each -> each / total).toArray()),
          new Truth.LabelClass("c" + truth),
          List.of(new Membership("g" + row % 2, 1)),
          List.of());
    }
    return stream;
  }

  private static Forecast classes(double... probabilities) {
    return new Forecast.Classes(
        IntStream.range(0, probabilities.length)
            .mapToObj(i -> new Forecast.ClassProbability("c" + i, probabilities[i]))
            .toList());
  }

  private static Answer answer(Outcome outcome) {
    return outcome.judgements().get(0).answer();
  }

  @ParameterizedTest
  @CsvSource({"2, 0.97", "10, 0.99", "60, 0.99", "10, 0.5"})
  void aClassifierOfAnySurenessGetsItsLevelWithSetsLikeSplitConformals(
      double sureness, double level) {
    SetQuality quality =
        SetQuality.of("made up", classifier(12_000, row -> sureness), level, false);

    assertThat(quality.misses()).isLessThan(1.2);
    assertThat(quality.ratio()).isLessThan(1.1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"next", "lag200"})
  void setsFollowAClassifierThatSuddenlyGetsLessSure(String schedule) {
    List<Outcome> outcomes = classifier(9000, row -> row < 5000 ? 10.0 : 2.0).play(schedule);

    assertThat(PeerStream.coverage(outcomes.subList(5000, 9000))).isCloseTo(0.9, within(0.015));
    // The misses of the shock are being repaid.
    assertThat(PeerStream.coverage(outcomes.subList(6000, 9000))).isBetween(0.89, 0.935);
  }

  /** Its first labels are bare scores, which are learned as release 1 learned class scores. */
  @Test
  void aTenantThatLearnedOnTheScoresThemselvesChangesOverWithoutWarmUpOrLossOfDebt() {
    PeerStream classifier = classifier(8000, row -> 1.5);
    PeerStream stream = PeerStream.empty();
    for (int row = 0; row < 8000; row++) {
      Request request = classifier.requests().get(row);
      Truth.LabelClass truth = (Truth.LabelClass) classifier.labels().get(row);
      double score =
          1
              - ((Forecast.Classes) request.forecast())
                  .classes()
                  .get(truth.name().charAt(1) - '0')
                  .probability();
      stream.add(
          row < 4000 ? Forecast.NONE : request.forecast(),
          row < 4000 ? new Truth.OwnScore(score) : truth,
          request.groups(),
          List.of());
    }
    PlainTenant tenant = new PlainTenant("levels=0.97");
    stream.events("lag50").forEach(tenant::apply);
    tenant.finish();
    List<Outcome> outcomes = PeerStream.outcomes(tenant);

    assertThat(outcomes.subList(100, 8000))
        .noneMatch(each -> answer(each).kind() == Answer.Kind.WARM_UP);
    assertThat(PeerStream.coverage(outcomes.subList(4000, 8000))).isCloseTo(0.97, within(0.006));
    Diagnostics all =
        Events.only(Diagnostics.class, tenant.rows).stream()
            .filter(row -> row.group().equals(Membership.ALL))
            .findFirst()
            .orElseThrow();
    List<Outcome> answered =
        outcomes.stream().filter(each -> answer(each).kind() != Answer.Kind.WARM_UP).toList();
    assertThat(all.coverageError())
        .isCloseTo(Math.abs(PeerStream.coverage(answered) - 0.97), within(1e-9))
        .isLessThan(all.coverageErrorBound());
  }

  @Test
  void adaptiveSetsTakeClassesFromTheLikeliestDownAndHoldTheLevel() {
    PeerStream stream = classifier(5000, row -> 2.0);
    List<Outcome> outcomes = stream.play("next", "answer.class-score=aps");

    assertThat(PeerStream.coverage(outcomes.subList(1000, 5000))).isCloseTo(0.9, within(0.01));
    for (int row = 1000; row < 5000; row++) {
      Answer answer = answer(outcomes.get(row));
      List<String> expected = new ArrayList<>();
      double larger = 0;
      for (Forecast.ClassProbability each :
          ((Forecast.Classes) stream.requests().get(row).forecast())
              .classes().stream()
                  .sorted(Comparator.comparingDouble(each -> -each.probability()))
                  .toList()) {
        if (larger <= answer.thresholds().threshold()) {
          expected.add(each.name());
        }
        larger += each.probability();
      }
      assertThat(answer.classes()).containsExactlyInAnyOrderElementsOf(expected);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"answer.per-class=false", "answer.per-class=true"})
  void noSetIsEmptyOnRequestAndCoveredStillMeansInTheSet(String perClass) {
    PeerStream stream = classifier(3000, row -> 4.0);

    assertThat(stream.play("next", "levels=0.6", perClass))
        .anyMatch(each -> answer(each).kind() == Answer.Kind.EMPTY);
    for (Outcome outcome :
        stream.play("next", "levels=0.6", perClass, "answer.non-empty=true").subList(200, 3000)) {
      assertThat(answer(outcome).classes()).isNotEmpty();
      assertThat(outcome.judgements().get(0).covered())
          .isEqualTo(answer(outcome).classes().contains(outcome.labelClass()));
    }
  }

  @Test
  void aLowClassInformsAndNamesTheSettingThatWouldHoldIt() {
    Random random = new Random(1);
    PeerStream stream = PeerStream.empty();
    for (int row = 0; row < 4000; row++) {
      double rare = 0.1 * random.nextDouble();
      stream.add(
          classes(1 - rare, rare),
          new Truth.LabelClass(random.nextDouble() < rare ? "c1" : "c0"),
          List.of(),
          List.of());
    }
    PlainTenant tenant = new PlainTenant();
    stream.events("next").forEach(tenant::apply);
    tenant.finish();

    Diagnosis.Verdict verdict =
        Events.only(Diagnostics.class, tenant.rows).stream()
            .filter(row -> row.group().equals("label_class=c1"))
            .findFirst()
            .orElseThrow()
            .diagnosis()
            .verdict();
    assertThat(verdict.status()).isEqualTo(Status.WARN);
    assertThat(verdict.reason()).isEqualTo("CLASS_NOT_HELD");
    assertThat(verdict.message()).contains("answer.per-class=true");
    assertThat(tenant.tenant.failingGroups()).isZero();
  }

  @Test
  void aRestoreAtAnyPointChangesNoAnswer() {
    PeerStream stream = classifier(600, row -> 5.0);
    PlainTenant tenant = new PlainTenant("answer.per-class=true", "answer.class-score=aps");
    for (Event event : stream.events("lag7")) {
      tenant.apply(event);
      tenant.reopen();
    }

    assertThat(PeerStream.outcomes(tenant))
        .isEqualTo(stream.play("lag7", "answer.per-class=true", "answer.class-score=aps"));
  }

  @Test
  void bareScoresOverManyOrdersOfMagnitudeGetAThresholdNearTheirQuantile() {
    Random random = new Random(5);
    PeerStream stream = PeerStream.empty();
    for (int row = 0; row < 8000; row++) {
      stream.add(
          Forecast.NONE,
          new Truth.OwnScore(Math.pow(10, 12 * random.nextDouble())),
          List.of(),
          List.of());
    }
    List<Outcome> late = stream.play("next").subList(3000, 8000);

    assertThat(PeerStream.coverage(late)).isCloseTo(0.9, within(0.01));
    assertThat(late)
        .allSatisfy(
            each ->
                assertThat(Math.log10(answer(each).thresholds().threshold()))
                    .isCloseTo(10.8, within(0.6)));
  }
}
