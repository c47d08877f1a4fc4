package io.coverstream.tenant;

import static io.coverstream.Events.request;
import static io.coverstream.Events.score;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.coverstream.Events;
import io.coverstream.event.Outcome;
import io.coverstream.event.Prediction;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Served;
import io.coverstream.event.field.Thresholds;
import io.coverstream.event.field.Truth;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ServedTest {
  private static Request served(String id, Thresholds... thresholds) {
    return request("t0", id, 0, new Forecast.Point(10, 1), "g")
        .withServed(new Served(List.of(thresholds), null));
  }

  private static Outcome label(PlainTenant tenant, String id, double label) {
    return (Outcome) tenant.apply(score("t0", id, 1, new Truth.Value(label)));
  }

  @Test
  void theLabelIsJudgedAgainstWhatWasServedAndNoPredictionIsWritten() {
    PlainTenant tenant = new PlainTenant("learner=gcaci");
    assertThat(tenant.apply(served("a", Thresholds.of(0.9, 4.0)))).isNull();

    // The job's own threshold was 0, which would have missed.
    Outcome.Judgement judged = label(tenant, "a", 13).judgements().get(0);
    assertThat(judged.covered()).isTrue();
    assertThat(judged.answer().upper()).isEqualTo(14);
    assertThat(tenant.tenant.summary().terms())
        .hasSize(2)
        .allSatisfy(term -> assertThat(term.debt()).isCloseTo(-0.1, within(1e-12)));
  }

  @Test
  void theFirstAnswerToAnIdStandsAndARepeatWithoutOneGetsIt() {
    PlainTenant tenant = new PlainTenant();
    tenant.apply(served("a", Thresholds.of(0.9, 4.0)));
    assertThat(tenant.apply(served("a", Thresholds.of(0.9, 1.0)))).isNull();
    assertThat(((Prediction) tenant.apply(served("a").withServed(null))).answers().get(0).upper())
        .isEqualTo(14);
    assertThat(label(tenant, "a", 13).judgements().get(0).covered()).isTrue();
  }

  @Test
  void answersFromJustBeforeAChangeOfSettingsAreKeptWhereTheyStillMeanTheSame() {
    PlainTenant tenant = new PlainTenant("answer.sides=adaptive", "levels=0.5,0.9");
    tenant.apply(served("a", Thresholds.of(0.8, 1.0), Thresholds.of(0.9, 4.0)));
    assertThat(label(tenant, "a", 13).judgements())
        .extracting(each -> each.answer().lower())
        .containsExactly(null, 6.0);

    assertThat(tenant.apply(served("warming", Thresholds.of(0.7, null))))
        .isInstanceOf(Outcome.class);
  }

  @Test
  void answersThatTheTenantCouldNotHaveGivenAreRejected() {
    PlainTenant tenant = new PlainTenant("levels=0.5,0.9");
    Stream.of(
            served("a", Thresholds.of(0.8, 1.0)),
            served("b", new Thresholds(0.9, null, 1.0, 2.0, Map.of())),
            served("c", Thresholds.of(0.5, 2.0), Thresholds.of(0.9, 1.0)))
        .forEach(tenant::apply);

    assertThat(Events.only(Rejection.class, tenant.rows))
        .extracting(Rejection::message)
        .satisfiesExactly(
            message -> assertThat(message).startsWith("served: the tenant's levels are [0.5, 0.9]"),
            message -> assertThat(message).contains("not of the kind"),
            message -> assertThat(message).contains("does not hold a lower one's"));
    assertThat(tenant.tenant.waitingRequests()).isZero();
  }

  @Test
  void damagedStateFromAReplicaNeverBreaksTheTenant() throws Exception {
    PeerStream stream = ReplicatedTenant.stream("point", 2000);
    ReplicatedTenant both = new ReplicatedTenant("answer.sides=adaptive");
    Random random = new Random(3);
    for (int row = 0; row < 2000; row++) {
      both.model();
      Request request = both.job.admitted(stream.requests().get(row));
      Served served = both.replica.answer(request).served();
      if (served.state() != null) {
        served.state()[random.nextInt(served.state().length)] = (byte) random.nextInt();
      }
      both.job.apply(request.withServed(served));
      both.job.apply(score("t0", request.id(), row, stream.labels().get(row)));
    }
    List<Outcome> late = PeerStream.outcomes(both.job).subList(1000, 2000);
    assertThat(PeerStream.coverage(late)).isBetween(0.87, 0.93);
    assertThat(late)
        .allSatisfy(each -> assertThat(each.judgements().get(0).width()).isLessThan(500));
  }
}
