package io.coverstream.flink.operator;

import io.coverstream.event.Output;
import io.coverstream.event.Prediction;
import io.coverstream.tenant.TenantListener;
import io.coverstream.wire.Topic;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;

/** Sends each of the tenants' outputs to its stream, without a timestamp, and counts it. */
record Emitter(
    org.apache.flink.streaming.api.operators.Output<StreamRecord<Output>> streams,
    TenantMetrics meters)
    implements TenantListener {
  @Override
  public void emit(Output row) {
    meters.emitted(row);
    if (row instanceof Prediction) {
      streams.collect(new StreamRecord<>(row));
    } else {
      streams.collect(TenantStage.tag(Topic.of(row)), new StreamRecord<>(row));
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
