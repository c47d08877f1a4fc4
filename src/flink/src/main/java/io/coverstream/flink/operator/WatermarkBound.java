package io.coverstream.flink.operator;

import io.coverstream.config.ClockBound;
import io.coverstream.config.Settings;
import java.time.Instant;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import org.apache.flink.streaming.runtime.watermarkstatus.WatermarkStatus;

/**
 * Holds a user's watermarks to the {@link ClockBound}. One that lies in the future is let through
 * bit by bit, as real time passes.
 */
@SuppressWarnings("NullAway.Init") // Flink fills the transient fields through open.
public final class WatermarkBound<T> extends AbstractStreamOperator<T>
    implements OneInputStreamOperator<T, T> {
  private static final long serialVersionUID = 1;
  private static final long TICK_MILLIS = 200;

  private final Settings settings;
  private transient ClockBound bound;
  private transient WatermarkStatus status;
  private transient long received;
  private transient long emitted;

  public WatermarkBound(Settings settings) {
    this.settings = settings;
  }

  @Override
  public void open() throws Exception {
    super.open();
    var wallClock = getProcessingTimeService();
    bound =
        new ClockBound(settings, () -> Instant.ofEpochMilli(wallClock.getCurrentProcessingTime()));
    status = WatermarkStatus.ACTIVE;
    received = Long.MIN_VALUE;
    emitted = Long.MIN_VALUE;
    var unused =
        wallClock.scheduleWithFixedDelay(
            now -> emit(Math.min(received, bound.present())), TICK_MILLIS, TICK_MILLIS);
  }

  @Override
  public void processElement(StreamRecord<T> record) {
    output.collect(record);
  }

  @Override
  public void processWatermark(Watermark mark) {
    received = mark.getTimestamp();
    emit(received == Long.MAX_VALUE ? received : bound.of(received));
  }

  /** Flink drops the watermarks of an idle stream, so it stays active while one is held. */
  @Override
  public void processWatermarkStatus(WatermarkStatus status) {
    this.status = status;
    output.emitWatermarkStatus(emitted < received ? WatermarkStatus.ACTIVE : status);
  }

  private void emit(long time) {
    if (time > emitted) {
      emitted = time;
      output.emitWatermark(new Watermark(time));
      processWatermarkStatus(status);
    }
  }
}
