package io.coverstream.event;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.Events;
import io.coverstream.codec.ByteWriter;
import io.coverstream.event.field.Forecast;
import java.util.List;
import org.junit.jupiter.api.Test;

class FingerprintTest {
  /** Release 1 computed these, and users' savepoints hold others like them. */
  @Test
  void eachKindOfRequestKeepsTheFingerprintOfReleaseOne() {
    assertThat(of(Forecast.NONE)).isEqualTo(7950989959729233023L);
    assertThat(of(new Forecast.Point(-2.5, 1))).isEqualTo(2693901153686161238L);
    assertThat(of(new Forecast.Point(30, 4))).isEqualTo(-7403162977275279546L);
    assertThat(of(new Forecast.Quantiles(List.of(new Forecast.Band(0.9, 1, 2)), null, 1)))
        .isEqualTo(8205578892531595273L);
    assertThat(
            of(
                new Forecast.Quantiles(
                    List.of(new Forecast.Band(0.5, 1, 2), new Forecast.Band(0.9, 0, 3)), 1.5, 2)))
        .isEqualTo(774366322530438577L);
    assertThat(
            of(
                new Forecast.Classes(
                    List.of(
                        new Forecast.ClassProbability("é".repeat(100), 0.25),
                        new Forecast.ClassProbability("b", 0.75)))))
        .isEqualTo(3703646880808151508L);
  }

  private static long of(Forecast forecast) {
    return Fingerprint.of(
        Events.request("t", "a", 0, forecast, "city=tromsø", "rain:0.5"), new ByteWriter());
  }
}
