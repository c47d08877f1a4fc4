package io.coverstream.flink.operator;

import static io.coverstream.Events.DAY;
import static io.coverstream.Events.HOUR;
import static io.coverstream.Events.request;
import static io.coverstream.Events.score;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.coverstream.Events;
import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Label;
import io.coverstream.event.Order;
import io.coverstream.event.Outcome;
import io.coverstream.event.Prediction;
import io.coverstream.event.Reason;
import io.coverstream.event.Request;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Thresholds;
import io.coverstream.event.field.Truth;
import io.coverstream.event.field.Warning;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The rules that hold in both orders, on both backends. At level 0.5 and step 1, a miss adds 0.5 to
 * θ and a hit takes 0.5 off.
 */
@ParameterizedClass
@CsvSource({"ARRIVAL, heap", "EVENT_TIME, heap", "ARRIVAL, rocksdb", "EVENT_TIME, rocksdb"})
class RulesTest {
  private static final double MISS = 99;
  private static final double HIT = -99;

  @Parameter(0)
  Order order;

  @Parameter(1)
  String backend;

  private OperatorDriver job;

  private OperatorDriver start(String... settings) throws Exception {
    job =
        new OperatorDriver(
            order,
            Stream.concat(Stream.of("levels=0.5", "state.backend=" + backend), Stream.of(settings))
                .toArray(String[]::new));
    return job;
  }

  @AfterEach
  void close() throws Exception {
    job.close();
  }

  @Test
  void everyRequestIsInTheAllRowsGroupAndItsWeightedGroups() throws Exception {
    start()
        .play(
            request("t", "a", 1, "x", "y:0.5"),
            score("t", "a", 2, MISS),
            request("t", "b", 3),
            request("t", "c", 4, "x"),
            request("t", "d", 5, "y:0.5", "new"),
            request("other", "e", 6, "x"));
    assertThat(job.thresholds()).containsExactly(0.0, 0.5, 1.0, 0.625, 0.0);
    assertThat(job.predictions())
        .extracting(Prediction::labels)
        .containsExactly(0L, 1L, 1L, 1L, 0L);
  }

  @Test
  void eachModelLearnsOnItsOwn() throws Exception {
    Request otherModel =
        new Request(
            new TenantKey("t", "eta"),
            "a",
            Events.START + 3,
            List.of(),
            Forecast.NONE,
            Reply.PLAIN,
            Events.ORIGIN);
    assertThat(
            start().play(request("t", "a", 1), score("t", "a", 2, MISS), otherModel).thresholds())
        .containsExactly(0.0, 0.0);
  }

  @Test
  void scoreIsJudgedAgainstTheServedThreshold() throws Exception {
    start()
        .play(
            request("t", "a", 1),
            request("t", "b", 2),
            score("t", "a", 3, MISS),
            score("t", "b", 4, 0.25),
            request("t", "c", 5));
    assertThat(job.thresholds()).containsExactly(0.0, 0.0, 1.0);
  }

  @Test
  void aScoreEqualToTheThresholdIsCovered() throws Exception {
    assertThat(
            start()
                .play(request("t", "a", 1), score("t", "a", 2, 0), request("t", "b", 3))
                .thresholds())
        .containsExactly(0.0, -0.5);
  }

  @Test
  void anEchoWinsOverTheStoredThreshold() throws Exception {
    start()
        .play(
            request("t", "a", 1),
            score("t", "a", 2, 2, Thresholds.of(0.5, 3.0)),
            request("t", "b", 3));
    assertThat(job.thresholds()).containsExactly(0.0, -0.5);
    assertThat(job.outcomes().get(0).judgements().get(0).threshold()).isEqualTo(3.0);
  }

  @Test
  void aScoreBeforeItsRequestIsLearnedAfterTheAnswer() throws Exception {
    start()
        .play(score("t", "a", 1, MISS), request("t", "a", 2), request("t", "b", 3))
        .clock(2 * HOUR);
    assertThat(job.thresholds()).containsExactly(0.0, 0.5);
    assertThat(job.rejects()).isEmpty();
  }

  @Test
  void anEarlyScoreWaitsItsTimeAndIsThenRejectedOnce() throws Exception {
    assertThat(start("labels.early-wait=1h").play(score("t", "a", 0, MISS)).clock(HOUR).rejects())
        .isEmpty();
    job.clock(HOUR + 1000).play(request("t", "a", 2 * HOUR), request("t", "b", 3 * HOUR));
    assertThat(job.rejects()).containsExactly(Reason.UNKNOWN_ID);
    assertThat(job.thresholds()).containsExactly(0.0, 0.0);
  }

  @Test
  void aRequestWaitsExactlyTheLongestWaitAndIsThenCountedAsUnlabelled() throws Exception {
    start("diagnostics.window=7d", "labels.max-wait=35d")
        .play(request("t", "a", 0, "x"), request("t", "b", 1, "x"))
        .clock(35 * DAY)
        .play(score("t", "b", 35 * DAY + 1, MISS))
        .clock(35 * DAY + 1000)
        .play(score("t", "a", 35 * DAY + 1001, MISS), request("t", "c", 36 * DAY))
        .endInput();
    assertThat(job.rejects()).containsExactly(Reason.TOO_LATE);
    assertThat(job.thresholds()).endsWith(0.5);
    assertThat(job.outcomes())
        .filteredOn(each -> each.labelTime() == null)
        .extracting(Outcome::id)
        .containsExactly("a", "c");
    assertThat(
            job.diagnostics().stream()
                .filter(row -> row.group().equals("x"))
                .mapToLong(row -> row.diagnosis().counts().expired())
                .sum())
        .isEqualTo(1);
  }

  @Test
  void aRepeatedRequestGetsTheSameAnswerAndIsLearnedFromOnce() throws Exception {
    start()
        .play(
            request("t", "a", 1, "x", "y"),
            request("t", "b", 2),
            score("t", "b", 3, MISS),
            request("t", "a", 4, "y", "x"),
            score("t", "a", 5, MISS),
            request("t", "a", 6, "x", "y"),
            request("t", "c", 7))
        .endInput();
    assertThat(job.predictions())
        .filteredOn(each -> each.id().equals("a"))
        .hasSize(3)
        .containsOnly(job.predictions().get(0));
    assertThat(job.thresholds()).endsWith(1.0);
    assertThat(job.outcomes()).hasSize(3);
  }

  @Test
  void theSameIdWithOtherContentIsRejected() throws Exception {
    start()
        .play(
            request("t", "a", 1, "Aa"),
            request("t", "a", 2, "BB"),
            request("t", "a", 3, "Aa:0.5"),
            request("t", "a", 4, new Forecast.Point(1, 1), "Aa"));
    assertThat(job.rejects()).hasSize(3).containsOnly(Reason.CONFLICTING_REQUEST);
    assertThat(job.predictions()).hasSize(1);
  }

  @Test
  void aRepeatedScoreIsRejectedAsSuchBeforeAndAfterItsRequest() throws Exception {
    start()
        .play(
            score("t", "a", 1, MISS),
            score("t", "a", 2, HIT),
            request("t", "a", 3),
            score("t", "a", 4, HIT),
            request("t", "b", 5));
    assertThat(job.rejects()).containsExactly(Reason.REPEATED_SCORE, Reason.REPEATED_SCORE);
    assertThat(job.thresholds()).endsWith(0.5);
  }

  @Test
  void aSettledIdIsRememberedForTheStatedTimeAndThenFreeAgain() throws Exception {
    start()
        .play(request("t", "a", 0), score("t", "a", 1, MISS), request("t", "a", DAY))
        .clock(DAY + 2)
        .play(request("t", "a", DAY + 3, "x"))
        .clock(10 * DAY)
        .play(score("t", "a", 10 * DAY + 1, MISS));
    assertThat(job.thresholds()).containsExactly(0.0, 0.0, 0.5);
    assertThat(job.outcomes()).hasSize(2).allMatch(each -> each.labelTime() != null);
    assertThat(job.rejects()).isEmpty();
  }

  @Test
  void badValuesNeverReachThetaOrAnotherTenant() throws Exception {
    start()
        .play(
            request("t", "a", 1),
            request("t", "w", 2, "x:7"),
            score("t", "a", 3, Double.NaN),
            score("other", "a", 4, MISS),
            score("t", "a", 5, HIT),
            request("t", "b", 6));
    assertThat(job.rejects()).containsExactly(Reason.BAD_VALUE, Reason.BAD_VALUE);
    assertThat(job.thresholds()).containsExactly(0.0, -0.5);
  }

  @Test
  void aTenantPastItsGroupLimitIsAnsweredFromTheGroupsItHas() throws Exception {
    start("limits.groups-per-tenant=1")
        .play(
            request("t", "a", 1, "x"), score("t", "a", 2, MISS), request("t", "b", 3, "new", "x"));
    assertThat(job.thresholds()).containsExactly(0.0, 1.0);
    assertThat(job.predictions())
        .extracting(Prediction::warnings)
        .containsExactly(List.of(), List.of(Warning.GROUP_LIMIT));
  }

  @Test
  void waitingIsLimitedPerTenant() throws Exception {
    start("limits.waiting=1")
        .play(
            request("t", "a", 1),
            request("t", "b", 2),
            request("other", "b", 3),
            score("t", "x", 4, HIT),
            score("t", "y", 5, HIT),
            score("t", "a", 6, HIT),
            request("t", "b", 7));
    assertThat(job.rejects()).containsExactly(Reason.OVER_LIMIT, Reason.OVER_LIMIT);
    assertThat(job.predictions()).hasSize(3);
  }

  @Test
  void aWindowClosesWhenTheInputGoesQuietAndSilenceShowsWhileARequestWaits() throws Exception {
    start()
        .play(request("t", "a", 1, "x"))
        .clock(3 * HOUR)
        .play(score("t", "a", 3 * HOUR + 1, MISS))
        .clock(9 * HOUR);
    assertThat(job.diagnostics())
        .extracting(
            row -> (row.start() - Events.START) / HOUR,
            Diagnostics::group,
            row -> row.diagnosis().counts().waiting())
        .containsExactlyInAnyOrder(
            tuple(0L, "*", 1L),
            tuple(0L, "x", 1L),
            tuple(1L, "*", 1L),
            tuple(2L, "*", 1L),
            tuple(3L, "*", 0L),
            tuple(3L, "x", 0L));
  }

  @Test
  void aLabelForAClosedWindowIsLearnedAndCountedInTheOpenOne() throws Exception {
    start()
        .play(request("t", "a", 1))
        .clock(HOUR + 5)
        .arrive(HOUR + 6, score("t", "a", 2, MISS))
        .play(request("t", "b", HOUR + 7))
        .endInput();
    assertThat(job.thresholds()).endsWith(0.5);
    assertThat(job.diagnostics())
        .extracting(row -> row.diagnosis().counts().labelled())
        .containsExactly(0L, 1L);
  }

  private static Label joined(Request request, long time, Truth truth) {
    return score("t", request.id(), time, truth).joinedTo(request, new ByteWriter());
  }

  @Test
  void joinedScoreSettlesItsOwnRequestOrNone() throws Exception {
    Request first = request("t", "a", 1, "x");
    Request rival = request("t", "a", 2, "y");

    start()
        .play(
            first,
            rival,
            joined(rival, 2, new Truth.OwnScore(HIT)),
            joined(first, 3, new Truth.OwnScore(MISS)),
            request("t", "b", 4))
        .endInput();

    assertThat(job.thresholds()).containsExactly(0.0, 0.5);
    assertThat(job.rejects()).containsExactly(Reason.CONFLICTING_REQUEST);
  }

  @Test
  void joinedRecordWhoseLabelIsMissingOrUnfitLeavesNothingWaiting() throws Exception {
    Request missing = request("t", "a", 1);
    Request unfit = request("t", "b", 2);

    start()
        .play(
            missing,
            joined(missing, 1, new Truth.None()),
            unfit,
            joined(unfit, 2, new Truth.Value(1)));

    assertThat(job.outcomes()).map(Outcome::labelTime).containsExactly(null, null);
    assertThat(job.rejects()).containsExactly(Reason.MISMATCHED_SCORE);
  }

  @Test
  void labelOfARowSaysThatItIsTooLateThoughItsRequestIsForgotten() throws Exception {
    Request request = request("t", "a", 1);

    start("labels.max-wait=1d")
        .play(request)
        .clock(50 * Events.DAY)
        .play(joined(request, 60 * Events.DAY, new Truth.OwnScore(1)));

    assertThat(job.rejects()).containsExactly(Reason.TOO_LATE);
  }
}
