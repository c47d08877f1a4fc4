package io.coverstream.flink.operator;

import static org.assertj.core.api.Assertions.assertThat;

import io.coverstream.Events;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.runtime.watermarkstatus.WatermarkStatus;
import org.apache.flink.streaming.util.OneInputStreamOperatorTestHarness;
import org.junit.jupiter.api.Test;

class WatermarkBoundTest {
  @Test
  void aWatermarkInTheFutureComesOutAsRealTimePassesEvenOnAnIdleInput() throws Exception {
    try (var harness =
        new OneInputStreamOperatorTestHarness<String, String>(
            new WatermarkBound<>(Events.settings("event-time.lateness=1s")))) {
      harness.open();
      harness.setProcessingTime(10_000);
      harness.processWatermark(5000);
      harness.processWatermark(12_000);
      harness.processWatermarkStatus(WatermarkStatus.IDLE);
      harness.setProcessingTime(11_000);
      assertThat(harness.getOutput()).doesNotContain(WatermarkStatus.IDLE);
      harness.setProcessingTime(20_000);

      assertThat(harness.getOutput())
          .filteredOn(each -> !each.equals(WatermarkStatus.ACTIVE))
          .containsExactly(
              new Watermark(5000),
              new Watermark(8999),
              new Watermark(9999),
              new Watermark(12_000),
              WatermarkStatus.IDLE);
    }
  }
}
