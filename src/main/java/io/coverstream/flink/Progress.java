package io.coverstream.flink;

import io.coverstream.tenant.ByteReader;
import io.coverstream.tenant.ByteWriter;
import io.coverstream.tenant.Order;
import java.util.Map;
import org.apache.flink.api.common.state.ListStateDescriptor;

/**
 * What a subtask keeps beside its tenants. Flink does not restore the watermark.
 *
 * @param clock the watermark
 * @param latest the latest time of an event, in event-time order
 * @param settings the job's defaults for tenants, with which {@code inspect} reads their state
 */
record Progress(Order order, long clock, long latest, Map<String, String> settings) {
  static final String STATE = "progress";
  private static final int VERSION = 1;

  static ListStateDescriptor<byte[]> descriptor() {
    return new ListStateDescriptor<>(STATE, new StoredSerializer());
  }

  byte[] toBytes() {
    return new ByteWriter()
        .begin(VERSION)
        .text(order.name())
        .signed(clock)
        .signed(latest)
        .texts(settings)
        .toBytes();
  }

  static Progress read(byte[] bytes) {
    ByteReader in = new ByteReader(bytes, "operator's progress", VERSION);
    return new Progress(Order.valueOf(in.text()), in.signed(), in.signed(), in.texts());
  }
}
