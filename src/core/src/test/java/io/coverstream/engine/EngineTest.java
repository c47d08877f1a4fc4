package io.coverstream.engine;

import static io.coverstream.Events.DAY;
import static io.coverstream.Events.START;
import static io.coverstream.Events.only;
import static java.util.stream.Collectors.averagingInt;
import static java.util.stream.Collectors.partitioningBy;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.coverstream.config.Settings;
import io.coverstream.event.Diagnostics;
import io.coverstream.event.Event;
import io.coverstream.event.Label;
import io.coverstream.event.Outcome;
import io.coverstream.event.Output;
import io.coverstream.event.Prediction;
import io.coverstream.event.Reason;
import io.coverstream.event.Rejection;
import io.coverstream.event.Request;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Warning;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EngineTest {
  private final List<Output> rows = new ArrayList<>();
  private long wallTime = START;

  private Engine onTheTestsClock(Map<String, String> settings) {
    return new Engine(
        Settings.embedded(settings),
        UnaryOperator.identity(),
        () -> Instant.ofEpochMilli(wallTime),
        rows::add);
  }

  private static Request.Builder request(String id) {
    return Request.builder("shop", id).forecast(30).time(Instant.ofEpochMilli(START));
  }

  private static Label label(String id, double value) {
    return Label.builder("shop").id(id).value(value).time(Instant.ofEpochMilli(START)).build();
  }

  @Test
  void intervalsCoverEachGroupAtTheLevel() {
    Engine engine = Engine.create(Map.of(), row -> {});
    Random random = new Random(1);
    int[] covered = new int[2];
    for (int i = 0; i < 8000; i++) {
      Answer answer = engine.answer(request("r" + i).groups("g" + i % 2).build()).answers().get(0);
      double truth = 30 + random.nextGaussian() * (i % 2 == 0 ? 1 : 10);
      covered[i % 2] +=
          answer.kind() == Answer.Kind.INTERVAL
                  && answer.lower() <= truth
                  && truth <= answer.upper()
              ? 1
              : 0;
      engine.accept(label("r" + i, truth));
    }

    assertThat(covered[0] / 4000.0).isCloseTo(0.9, within(0.015));
    assertThat(covered[1] / 4000.0).isCloseTo(0.9, within(0.015));
  }

  @ParameterizedTest
  @ValueSource(strings = {"0", "1gb"})
  void anEngineThatIsSavedAndRestoredGoesOnAsAnUnbrokenOne(String cache) {
    Map<String, String> settings = new HashMap<>(MixedStream.SETTINGS);
    settings.put("state.cache", cache);
    List<Output> unbrokenRows = new ArrayList<>();
    Engine unbroken = Engine.create(MixedStream.SETTINGS, unbrokenRows::add);
    Engine engine = Engine.create(settings, rows::add);
    int count = 0;
    for (Event event : MixedStream.of(1, 1200, true)) {
      unbroken.accept(event);
      engine.accept(event);
      if (++count % 37 == 0) {
        engine = Engine.restore(engine.save(), settings, rows::add);
      }
    }
    unbroken.finish();
    engine.finish();

    assertThat(rows.stream().map(Object::getClass).distinct()).hasSize(4);
    assertThat(asText(rows)).isEqualTo(asText(unbrokenRows));
  }

  private static List<String> asText(List<Output> rows) {
    return rows.stream().map(Object::toString).sorted().toList();
  }

  @Test
  void aRejectedRequestThrowsTheJobsSentenceAndABadLabelReachesTheListener() {
    Engine engine = onTheTestsClock(Map.of());
    engine.answer(request("a").build());

    assertThatThrownBy(() -> engine.answer(request("a").groups("other").build()))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("give each request its own id");
    assertThatThrownBy(() -> engine.answer(request("b").forecast(Double.NaN).build()))
        .hasMessageContaining("forecast: it is NaN");
    engine.accept(label("a", Double.NaN));

    assertThat(only(Rejection.class, rows))
        .extracting(Rejection::reason)
        .containsExactly(Reason.CONFLICTING_REQUEST, Reason.BAD_VALUE, Reason.BAD_VALUE);
  }

  @Test
  void aRequestIsAnsweredThoughOtherEventsAreRejectedInTheSameCall() {
    Engine engine = onTheTestsClock(Map.of());
    engine.accept(label("never asked", 1));
    wallTime += 8 * DAY;
    engine.accept(Label.builder("shop").id("a").labelClass("does not fit").build());
    wallTime += 1000;

    assertThat(engine.answer(request("a").build()).id()).isEqualTo("a");
    assertThat(only(Rejection.class, rows))
        .extracting(Rejection::reason)
        .containsExactly(Reason.UNKNOWN_ID, Reason.MISMATCHED_SCORE);
  }

  @Test
  void inArrivalOrderOnlyTheWallClockEndsAWait() {
    Engine engine = onTheTestsClock(Map.of("labels.max-wait", "1d"));
    engine.answer(request("a").build());
    engine.answer(request("ahead").time(Instant.ofEpochMilli(START + 9 * DAY)).build());
    engine.advanceTo(Instant.ofEpochMilli(START + 9 * DAY));
    assertThat(only(Outcome.class, rows)).isEmpty();

    wallTime += 2 * DAY;
    engine.advanceTo(Instant.ofEpochMilli(wallTime));

    assertThat(only(Outcome.class, rows)).hasSize(2).allMatch(each -> each.labelTime() == null);
    assertThat(only(Diagnostics.class, rows)).isNotEmpty();
  }

  @Test
  void inEventTimeOrderAnEarlierEventIsLateAndOneFromTheFutureIsRejected() {
    Engine engine = onTheTestsClock(Map.of("order", "event-time"));
    engine.answer(request("a").build());

    assertThat(engine.answer(request("b").build()).warnings()).doesNotContain(Warning.LATE);
    assertThat(engine.answer(request("c").time(Instant.ofEpochMilli(START - 1)).build()).warnings())
        .contains(Warning.LATE);
    assertThatThrownBy(
            () -> engine.answer(request("d").time(Instant.ofEpochMilli(START + DAY)).build()))
        .hasMessageContaining("too far in the future");
  }

  @Test
  void inEventTimeOrderATimeInTheFutureEndsOnlyItsOwnTenantsWaits() {
    Engine engine =
        onTheTestsClock(
            Map.of("order", "event-time", "labels.max-wait", "10m", "diagnostics.window", "10m"));
    Instant ahead = Instant.ofEpochMilli(START).plusSeconds(50 * 60);
    engine.answer(request("a").build());
    engine.answer(Request.builder("fast", "old").time(Instant.ofEpochMilli(START)).build());

    engine.answer(Request.builder("fast", "new").time(ahead).build());
    engine.advanceTo(ahead);
    engine.accept(label("a", 34));

    assertThat(engine.answer(request("b").build()).warnings()).doesNotContain(Warning.LATE);
    assertThat(only(Outcome.class, rows))
        .extracting(each -> each.id() + " " + each.label())
        .containsExactly("old null", "a 34.0");
    assertThat(only(Diagnostics.class, rows))
        .extracting(each -> each.key().tenant())
        .containsOnly("fast");
  }

  @Test
  void aListenerThatThrowsLosesNoLaterRowAndLeavesTheStateWhole() {
    Engine engine =
        Engine.create(
            Map.of(),
            row -> {
              rows.add(row);
              if (rows.size() == 1) {
                throw new IllegalStateException("the listener's own");
              }
            });
    engine.accept(label("a", 31));

    assertThatThrownBy(() -> engine.answer(request("a").build())).hasMessage("the listener's own");

    assertThat(engine.answer(request("b").build()).labels()).isEqualTo(1);
    assertThat(rows).hasExactlyElementsOfTypes(Prediction.class, Outcome.class, Prediction.class);
  }

  @Test
  void restoreRefusesDamagedBytesAndSettingsThatWouldForget() {
    Engine engine = Engine.create(Map.of(), row -> {});
    engine.answer(request("a").build());
    byte[] saved = engine.save();
    byte[] damaged = saved.clone();
    damaged[damaged.length / 2]++;

    assertThatThrownBy(() -> Engine.restore(damaged, Map.of(), rows::add))
        .isInstanceOf(IllegalArgumentException.class);
    assertThatThrownBy(() -> Engine.restore(new byte[0], Map.of(), rows::add))
        .isInstanceOf(IllegalArgumentException.class);
    assertThatThrownBy(() -> Engine.restore(saved, Map.of("learner", "gcaci"), rows::add))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("restore.relearn");
    Engine.restore(saved, Map.of("learner", "gcaci", "restore.relearn", "true"), rows::add)
        .accept(label("a", 31));
    assertThat(rows).hasExactlyElementsOfTypes(Outcome.class);
  }

  @Test
  void tenantsAreHeldToTheirLimitAndADeletedOneFreesItsPlace() {
    Engine engine = onTheTestsClock(Map.of("limits.tenants", "1"));
    engine.answer(request("a").labelKey("k").build());
    Request other = Request.builder("other", "a").labelKey("k").build();

    assertThatThrownBy(() -> engine.answer(other)).hasMessageContaining("limits.tenants");
    engine.accept(TenantChange.delete(new TenantKey("shop", TenantKey.DEFAULT), 1));
    assertThat(engine.answer(other).key().tenant()).isEqualTo("other");
  }

  @Test
  void labelKeysGoWithADeletionAndWithShorterWaits() {
    Engine engine = onTheTestsClock(Map.of());
    for (int i = 0; i < 400; i++) {
      engine.answer(
          request("r" + i)
              .model(i % 2 == 0 ? "deleted" : "shortened")
              .labelKey("private" + i)
              .build());
    }
    engine.accept(TenantChange.delete(new TenantKey("shop", "deleted"), 1));
    assertThat(new String(engine.save(), StandardCharsets.ISO_8859_1))
        .contains("kprivate399")
        .doesNotContain("kprivate398");

    Map<String, String> shorter = Map.of("labels.max-wait", "1m", "labels.remember", "1m");
    engine.accept(TenantChange.configure(new TenantKey("shop", "shortened"), 1, shorter));
    wallTime += 10 * 60_000;
    engine.advanceTo(Instant.ofEpochMilli(wallTime));

    assertThat(new String(engine.save(), StandardCharsets.ISO_8859_1)).doesNotContain("private");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void classSetsAndIntervalsUnderOneModelAreEachCoveredAtTheLevel(boolean classesFirst) {
    Engine engine = Engine.create(Map.of(), rows::add);
    Random random = new Random(1);
    for (int i = 0; i < 8000; i++) {
      double p = random.nextDouble();
      Request.Builder request = Request.builder("shop", "r" + i);
      Label.Builder label = Label.builder("shop").id("r" + i);
      if ((i % 4 == 0) == classesFirst) {
        engine.accept(request.classProbability("a", p).classProbability("b", 1 - p).build());
        engine.accept(label.labelClass(random.nextDouble() < p ? "a" : "b").build());
      } else {
        engine.accept(request.forecast(0).build());
        engine.accept(label.value(5 * random.nextGaussian()).build());
      }
      if (i == 4000) {
        engine = Engine.restore(engine.save(), Map.of(), rows::add);
      }
    }

    assertThat(
            only(Outcome.class, rows).stream()
                .collect(
                    partitioningBy(
                        each -> each.labelClass() == null,
                        averagingInt(
                            each ->
                                Boolean.TRUE.equals(each.judgements().get(0).covered()) ? 1 : 0)))
                .values())
        .allSatisfy(coverage -> assertThat(coverage).isCloseTo(0.9, within(0.015)));
  }
}
