package io.coverstream.event;

import static io.coverstream.Events.request;
import static io.coverstream.Events.score;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.coverstream.Events;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Thresholds;
import io.coverstream.event.field.Truth;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class EventValidatorTest {
  private final EventValidator validator = new EventValidator(Limits.DEFAULT);

  static Stream<Arguments> badEvents() {
    return Stream.of(
        arguments(request("t", "a", 0, "g:7"), Reason.BAD_VALUE, "weight of 'g' is 7.0"),
        arguments(request("t", "a", 0, "g:NaN"), Reason.BAD_VALUE, "NaN"),
        arguments(request("t", "a", 0, "g:-0.1"), Reason.BAD_VALUE, "-0.1"),
        arguments(request("t", "a", 0, "g:0.5", "g:1"), Reason.BAD_VALUE, "two different weights"),
        arguments(request("t", "a", 0, "*:0.5"), Reason.BAD_VALUE, "leave it out"),
        arguments(request("t", "a", 0, "half \ud800"), Reason.BAD_VALUE, "U+D800"),
        arguments(request("t\0", "a", 0), Reason.BAD_VALUE, "U+0000"),
        arguments(request("t", "", 0), Reason.BAD_VALUE, "id: the name is empty"),
        arguments(request("t", "a".repeat(257), 0), Reason.OVER_LIMIT, "limits.name-length"),
        arguments(
            request(
                "t", "a", 0, IntStream.range(0, 257).mapToObj(i -> "g" + i).toArray(String[]::new)),
            Reason.OVER_LIMIT,
            "limits.groups-per-event"),
        arguments(request("t", "a", 976 * 365 * Events.DAY), Reason.BAD_TIME, "future"),
        arguments(
            request("t", "a", 0, new Forecast.Point(Double.POSITIVE_INFINITY, 1)),
            Reason.BAD_VALUE,
            "forecast"),
        arguments(request("t", "a", 0, new Forecast.Point(1, 0)), Reason.BAD_VALUE, "scale"),
        arguments(
            request(
                "t", "a", 0, new Forecast.Quantiles(List.of(new Forecast.Band(90, 0, 1)), null, 1)),
            Reason.BAD_VALUE,
            "0.9"),
        arguments(
            request(
                "t",
                "a",
                0,
                new Forecast.Classes(List.of(new Forecast.ClassProbability("x", 1.5)))),
            Reason.BAD_VALUE,
            "1.5"),
        arguments(score("t", "a", 0, Double.NaN), Reason.BAD_VALUE, "score: it is NaN"),
        arguments(score("t", "a", 0, new Truth.Value(1e308)), Reason.BAD_VALUE, "label"),
        arguments(score("t", "a", 0, 1, Thresholds.of(0.9, Double.NaN)), Reason.BAD_VALUE, "echo"),
        arguments(
            Events.change("t", 0, -1, TenantChange.Action.RESET), Reason.BAD_VALUE, "version"));
  }

  @ParameterizedTest
  @MethodSource("badEvents")
  void aBadValueIsRejectedWithItsCause(Event event, Reason reason, String words) {
    Rejection rejection = (Rejection) validator.admit(event);
    assertThat(rejection.reason()).isEqualTo(reason);
    assertThat(rejection.message()).contains(words);
    assertThat(rejection.origin()).isEqualTo(event.origin());
  }

  @Test
  void groupsReadTheSameHoweverTheyWereSpelled() {
    assertThat(validator.admit(request("t", "a", 0, "z", "*", "none:0", "b:0.5", "z")))
        .isEqualTo(request("t", "a", 0, "b:0.5", "z"));
  }
}
