package io.coverstream.flink.operator;

import io.coverstream.event.Diagnostics;
import io.coverstream.event.Outcome;
import io.coverstream.event.Output;
import io.coverstream.event.Prediction;
import io.coverstream.event.Rejection;
import io.coverstream.tenant.TenantListener;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;

/** Sends each of the tenants' outputs to its stream, without a timestamp, and counts it. */
record Emitter(
    org.apache.flink.streaming.api.operators.Output<StreamRecord<Prediction>> streams,
    TenantMetrics meters)
    implements TenantListener {
  @Override
  public void emit(Output row) {
    meters.emitted(row);
    if (row instanceof Prediction prediction) {
      streams.collect(new StreamRecord<>(prediction));
    } else if (row instanceof Outcome outcome) {
      streams.collect(TenantOperator.OUTCOMES, new StreamRecord<>(outcome));
    } else if (row instanceof Diagnostics diagnostics) {
      streams.collect(TenantOperator.DIAGNOSTICS, new StreamRecord<>(diagnostics));
    } else {
      streams.collect(TenantOperator.REJECTIONS, new StreamRecord<>((Rejection) row));
    }
  }

  @Override
  public void labelled(long delay) {
    meters.labelled(delay);
  }

  @Override
  public void expired() {
    meters.expired.inc();
  }

  @Override
  public void revised() {
    meters.revised.inc();
  }
}
