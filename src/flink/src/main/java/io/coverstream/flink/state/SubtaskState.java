package io.coverstream.flink.state;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Order;
import io.coverstream.flink.StoredSerializer;
import java.util.Map;
import org.apache.flink.api.common.state.ListStateDescriptor;

/**
 * What a subtask keeps beside its tenants, stored as the version and then these fields in order.
 *
 * @param clock the watermark, which Flink does not restore
 * @param latest the latest time of an event, in event-time order
 * @param settings the job's defaults for tenants, with which {@code inspect} reads their state
 * @param pipeline whose state it is; version 1 lacks it
 */
public record SubtaskState(
    Order order, long clock, long latest, Map<String, String> settings, Pipeline pipeline) {
  public static final String STATE = "progress";

  /**
   * The name of an empty state, which a savepoint's metadata shows. A job on RocksDB has it, and so
   * has a backtest, from which a live job starts as a new one.
   */
  public static final String ROCKSDB_MARK = "on-rocksdb";

  private static final int VERSION = 2;

  public static ListStateDescriptor<byte[]> descriptor() {
    return new ListStateDescriptor<>(STATE, new StoredSerializer());
  }

  public byte[] toBytes() {
    ByteWriter out =
        new ByteWriter()
            .begin(VERSION)
            .text(order.name())
            .signed(clock)
            .signed(latest)
            .texts(settings);
    return pipeline.writeTo(out).toBytes();
  }

  public static SubtaskState read(byte[] bytes) {
    ByteReader in = new ByteReader(bytes);
    return switch (in.version()) {
      case 1, 2 ->
          new SubtaskState(
              Order.valueOf(in.text()),
              in.signed(),
              in.signed(),
              in.texts(),
              in.version() == 1 ? Pipeline.UNKNOWN : Pipeline.read(in));
      default -> throw in.unknownVersion("operator's progress", VERSION);
    };
  }
}
