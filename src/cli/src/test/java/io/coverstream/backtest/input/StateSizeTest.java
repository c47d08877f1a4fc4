package io.coverstream.backtest.input;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.config.Settings;
import io.coverstream.event.Label;
import io.coverstream.event.Request;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Origin;
import io.coverstream.event.field.Reply;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Truth;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class StateSizeTest {
  private static long peak(int days, boolean labelled) {
    StateSize size = new StateSize();
    TenantKey key = new TenantKey("t", "m");
    Origin origin = new Origin("file", Origin.FILE, 1, null);
    for (long time = 0; time < Duration.ofDays(days).toMillis(); time += 600_000) {
      size.add(new Request(key, "id", time, List.of(), Forecast.NONE, Reply.PLAIN, origin));
      if (labelled) {
        size.add(new Label(key, "id", time, new Truth.OwnScore(1), List.of(), origin));
      }
    }
    return size.peakBytes(Settings.DEFAULTS);
  }

  @Test
  void stateGrowsWithAHistoryOnlyWhereRequestsStayUnlabelled() {
    assertThat(peak(30, true)).isPositive().isEqualTo(peak(3, true));
    assertThat(peak(30, false)).isEqualTo(10 * peak(3, false));
  }
}
