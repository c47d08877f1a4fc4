package io.coverstream.flink.operator;

import static io.coverstream.Events.change;
import static io.coverstream.Events.request;
import static io.coverstream.Events.score;
import static io.coverstream.event.TenantChange.Action.CONFIGURE;
import static io.coverstream.event.TenantChange.Action.DELETE;
import static io.coverstream.event.TenantChange.Action.RESET;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.coverstream.Events;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Order;
import io.coverstream.event.Outcome;
import io.coverstream.event.Prediction;
import io.coverstream.event.Reason;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Thresholds;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

@ParameterizedClass
@EnumSource(Order.class)
class TenantChangesTest {
  @Parameter Order order;
  private OperatorDriver job;

  /** The tenant has θ = 0.5, and the request "flight" waits with that threshold. */
  @BeforeEach
  void start() throws Exception {
    job =
        new OperatorDriver(order, "levels=0.5")
            .play(request("t", "a", 1), score("t", "a", 2, 99), request("t", "flight", 3));
  }

  @AfterEach
  void close() throws Exception {
    job.close();
  }

  @Test
  void anAddedLevelStartsColdAndAKeptOneGoesOn() throws Exception {
    job.play(
        change("t", 4, 1, CONFIGURE, "levels=0.25,0.5"),
        score("t", "flight", 5, 99),
        request("t", "b", 6),
        request("other", "b", 7));
    assertThat(job.predictions().get(2).answers())
        .extracting(Answer::thresholds)
        .containsExactly(Thresholds.of(0.25, 0.0), Thresholds.of(0.5, 1.0));
    assertThat(job.predictions().get(3).answers()).hasSize(1);
  }

  @Test
  void aRequestInFlightIsJudgedAsItWasServedAndTeachesNoOtherLearner() throws Exception {
    job.play(
            change("t", 4, 1, CONFIGURE, "learner=ftrl", "levels=0.9"),
            score("t", "flight", 5, 0.4),
            request("t", "b", 6))
        .endInput();
    assertThat(job.outcomes().get(1).judgements())
        .extracting(each -> each.answer().thresholds(), Outcome.Judgement::covered)
        .containsExactly(tuple(Thresholds.of(0.5, 0.5), true));
    assertThat(job.predictions().get(2))
        .extracting(Prediction::labels, each -> each.answers().get(0).thresholds())
        .containsExactly(0L, Thresholds.of(0.9, 0.0));
    assertThat(job.diagnostics())
        .extracting(Diagnostics::level, row -> row.diagnosis().counts().labelled())
        .containsExactly(tuple(0.5, 2L), tuple(0.9, 0L));
  }

  @Test
  void aShorterHorizonAppliesToRequestsThatWaitAlready() throws Exception {
    job.play(change("t", 4, 1, CONFIGURE, "labels.max-wait=1s")).clock(2000);
    assertThat(job.outcomes())
        .extracting(Outcome::id, Outcome::labelTime)
        .endsWith(tuple("flight", null));
  }

  @Test
  void aShorterHorizonForgetsNoSettledIdBeforeItsTime() throws Exception {
    long labelled = 10 * Events.DAY;
    job.play(
            score("t", "flight", labelled, 1),
            change("t", labelled + 1, 1, CONFIGURE, "labels.max-wait=1h"))
        .clock(labelled + Events.HOUR)
        .play(score("t", "flight", labelled + 2 * Events.HOUR, 1));
    assertThat(job.rejects()).containsExactly(Reason.REPEATED_SCORE);
  }

  @Test
  void aMistakenWindowCanBeUndoneAndATinyOneIsRefused() throws Exception {
    job.play(
            change("new", 4, 1, CONFIGURE, "diagnostics.window=365d"),
            request("new", "a", 5),
            change("new", 6, 2, CONFIGURE, "diagnostics.window=1ms"),
            change("new", 7, 3, CONFIGURE))
        .clock(Events.HOUR + 1000);
    assertThat(job.rejects()).containsExactly(Reason.BAD_SETTING);
    assertThat(job.diagnostics())
        .filteredOn(row -> row.key().tenant().equals("new"))
        .extracting(Diagnostics::end)
        .containsExactly(Events.START + Events.HOUR);
  }

  @Test
  void aBadSettingIsRejectedAndTheOldOnesStay() throws Exception {
    job.play(
        change("t", 4, 1, CONFIGURE, "gcaci.step=2"),
        change("t", 5, 2, CONFIGURE, "levels=90"),
        change("t", 6, 3, CONFIGURE, "parallelism=2"),
        change("t", 7, 4, CONFIGURE, "kafka.acks=0"),
        score("t", "flight", 8, 99),
        request("t", "b", 9));
    assertThat(job.rejects()).hasSize(3).containsOnly(Reason.BAD_SETTING);
    assertThat(job.thresholds()).endsWith(1.5);
  }

  @Test
  void aResetForgetsWhatWasLearnedAndItsReplayDoesNothing() throws Exception {
    job.play(
        change("t", 4, 1, RESET),
        score("t", "flight", 5, 99),
        request("t", "b", 6),
        score("t", "b", 7, 99),
        change("t", 8, 1, RESET),
        request("t", "c", 9));
    assertThat(job.thresholds()).endsWith(0.0, 0.5);
    assertThat(job.rejects()).isEmpty();
  }

  @Test
  void aDeletionSettlesWhatWaitsAndKeepsOnlyItsVersion() throws Exception {
    job.play(
        change("t", 4, 1, CONFIGURE, "levels=0.7"),
        score("t", "early", 5, 1),
        change("t", 6, 2, DELETE),
        change("t", 7, 1, CONFIGURE, "levels=0.7"));
    var unused = job.snapshot();
    assertThat(job.harness.numKeyedStateEntries()).isEqualTo(1);
    assertThat(job.outcomes()).extracting(Outcome::id).containsExactly("a", "flight");
    assertThat(job.rejects()).containsExactly(Reason.UNKNOWN_ID);
    assertThat(job.play(request("t", "a", 8)).predictions().get(2).answers().get(0).thresholds())
        .isEqualTo(Thresholds.of(0.5, 0.0));
  }

  @Test
  void onlyATrueReplayOfAnOldVersionIsSilent() throws Exception {
    job.play(
        change("t", 4, 2, CONFIGURE, "levels=0.7", "seed=2"),
        change("t", 5, 4, RESET),
        change("t", 6, 2, CONFIGURE, "seed=2", "levels=0.7"),
        change("t", 7, 4, RESET));
    assertThat(job.rejects()).isEmpty();

    try (OperatorDriver restored = new OperatorDriver(job.snapshot(), order, "levels=0.5")) {
      restored.play(
          change("t", 8, 2, CONFIGURE, "levels=0.8", "seed=2"),
          change("t", 9, 4, DELETE),
          change("t", 10, 3, RESET),
          change("t", 11, 1, RESET),
          request("t", "b", 12));
      assertThat(restored.rejects()).hasSize(4).containsOnly(Reason.STALE_VERSION);
      assertThat(restored.rejections().get(0).message()).contains("version: 2", "last, 4");
      assertThat(restored.predictions().get(0).answers().get(0).thresholds().level())
          .isEqualTo(0.7);
    }
  }

  @Test
  void aLongHistoryIsReplayedInSilence() throws Exception {
    for (int i = 0; i < 400; i++) {
      job.play(change("t", 4 + i, i % 200, CONFIGURE, "seed=" + i % 200));
    }
    assertThat(job.rejects()).isEmpty();
  }
}
