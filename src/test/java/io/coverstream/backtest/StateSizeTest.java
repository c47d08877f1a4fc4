package io.coverstream.backtest;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.config.Settings;
import io.coverstream.tenant.Forecast;
import io.coverstream.tenant.Origin;
import io.coverstream.tenant.Reply;
import io.coverstream.tenant.Request;
import io.coverstream.tenant.Score;
import io.coverstream.tenant.TenantKey;
import io.coverstream.tenant.Truth;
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
        size.add(new Score(key, "id", time, new Truth.OwnScore(1), List.of(), origin));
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
