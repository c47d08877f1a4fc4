package io.coverstream.tenant;

import static io.coverstream.Events.HOUR;
import static io.coverstream.Events.change;
import static io.coverstream.Events.request;
import static io.coverstream.Events.score;
import static io.coverstream.event.TenantChange.Action.CONFIGURE;
import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.Events;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Prediction;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Truth;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What a change of {@code answer.per-class} or {@code answer.sides} does to what was learned. */
class ShapeChangeTest {
  private final PlainTenant tenant = new PlainTenant("diagnostics.window=1h");

  @ParameterizedTest
  @CsvSource({
    "classes, answer.per-class=false, answer.per-class=true",
    "classes, answer.per-class=true, answer.per-class=false",
    "number, answer.sides=symmetric, answer.sides=separate",
    "number, answer.sides=separate, answer.sides=upper",
    "number, answer.sides=upper, answer.sides=symmetric"
  })
  void aTenantWhoseAnswersChangeGoesOnAsANewOneWould(String kind, String before, String after) {
    tenant.apply(change("t0", 0, 1, CONFIGURE, before));
    feed(tenant, kind, 0);
    tenant.apply(change("t0", HOUR, 2, CONFIGURE, after));
    tenant.reopen();
    tenant.rows.clear();
    PlainTenant fresh = new PlainTenant("diagnostics.window=1h", after);
    for (int hour = 1; hour < 4; hour++) {
      feed(tenant, kind, hour * HOUR);
      feed(fresh, kind, hour * HOUR);
    }

    assertThat(Events.only(Prediction.class, tenant.rows).get(0).labels()).isZero();
    assertThat(Events.only(Diagnostics.class, fresh.rows)).isNotEmpty();
    assertThat(tenant.rows).containsExactlyInAnyOrderElementsOf(fresh.rows);
  }

  @ParameterizedTest
  @CsvSource({
    "number, answer.per-class=true",
    "classes, answer.sides=separate",
    "score, answer.sides=upper"
  })
  void aSettingForAnotherKindOfAnswerLosesNothing(String kind, String setting) {
    feed(tenant, kind, 0);
    tenant.reopen();
    List<TenantSummary.Term> learned = tenant.tenant.summary().terms();

    tenant.apply(change("t0", HOUR, 1, CONFIGURE, setting));

    assertThat(tenant.tenant.summary().terms()).isNotEmpty().isEqualTo(learned);
  }

  @Test
  void aNewDefaultOfTheJobDropsTheOldTrackerToo() {
    feed(tenant, "classes", 0);
    tenant.reopen();
    PlainTenant restored = new PlainTenant("answer.per-class=true");
    restored.stored.putAll(tenant.stored);
    restored.open();

    assertThat(restored.tenant.summary().terms()).isEmpty();
    assertThat(restored.tenant.summary().labels()).isZero();
    assertThat(restored.tenant.scheduler().isDirty()).isTrue();
  }

  /** Forty labelled requests, which depend on the time alone. */
  private static void feed(PlainTenant tenant, String kind, long time) {
    Random random = new Random(time);
    for (int i = 0; i < 40; i++) {
      double p = random.nextDouble();
      Forecast forecast =
          switch (kind) {
            case "classes" ->
                new Forecast.Classes(
                    List.of(
                        new Forecast.ClassProbability("a", p),
                        new Forecast.ClassProbability("b", 1 - p)));
            case "number" -> new Forecast.Point(p, 1);
            default -> Forecast.NONE;
          };
      Truth truth =
          switch (kind) {
            case "classes" -> new Truth.LabelClass(random.nextBoolean() ? "a" : "b");
            case "number" -> new Truth.Value(random.nextGaussian());
            default -> new Truth.OwnScore(p);
          };
      tenant.apply(request("t0", time + "-" + i, time + i, forecast, "g"));
      tenant.apply(score("t0", time + "-" + i, time + i, truth));
    }
  }
}
