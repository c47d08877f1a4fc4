package io.coverstream.flink.operator;

import io.coverstream.Events;
import io.coverstream.codec.ByteWriter;
import io.coverstream.config.Options;
import io.coverstream.event.Event;
import io.coverstream.event.Input;
import io.coverstream.event.Order;
import io.coverstream.event.Output;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.TenantKey;
import io.coverstream.flink.SerializedInput;
import io.coverstream.flink.SerializedInputSerializer;
import io.coverstream.flink.ValueType;
import io.coverstream.tenant.keys.LabelKeys;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.flink.core.execution.SavepointFormatType;
import org.apache.flink.runtime.checkpoint.OperatorSubtaskState;
import org.apache.flink.runtime.checkpoint.SavepointType;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import org.apache.flink.streaming.util.KeyedOneInputStreamOperatorTestHarness;

/**
 * Both operators in Flink's harness, wired as the builder wires them. It keeps their rows across
 * restarts.
 */
public final class StageDriver implements AutoCloseable {
  private final Order order;
  private final String[] assignments;
  private final List<Output> earlierRows = new ArrayList<>();
  private OperatorDriver tenants;
  private KeyedOneInputStreamOperatorTestHarness<TenantKey, SerializedInput, SerializedInput> keys;
  private long wallTime;

  public StageDriver(Order order, String... assignments) throws Exception {
    this.order = order;
    this.assignments = assignments;
    open(null, null);
  }

  private void open(OperatorSubtaskState ofTenants, OperatorSubtaskState ofKeys) throws Exception {
    tenants = new OperatorDriver(ofTenants, wallTime, order, assignments);
    keys =
        new KeyedOneInputStreamOperatorTestHarness<>(
            new LabelKeyOperator(tenants.settings, JobHooks.NONE),
            LabelKeyOperator::keyOf,
            ValueType.KEY,
            Options.MAX_PARALLELISM,
            1,
            0);
    keys.setStateBackend(tenants.backend());
    keys.setup(new SerializedInputSerializer());
    keys.setProcessingTime(Events.START + wallTime);
    keys.initializeState(ofKeys);
    keys.open();
  }

  void restart() throws Exception {
    OperatorSubtaskState ofTenants = tenants.snapshot();
    OperatorSubtaskState ofKeys =
        keys.snapshotWithLocalState(1, 1, SavepointType.savepoint(SavepointFormatType.CANONICAL))
            .getJobManagerOwnedState();
    earlierRows.addAll(tenants.outputs());
    close();
    open(ofTenants, ofKeys);
  }

  /** Each event is applied at its own time, with the clock at that time. */
  StageDriver play(Event... events) throws Exception {
    for (Event event : events) {
      long time = event.time() - Events.START;
      if (order == Order.ARRIVAL) {
        clock(time).arrive(event);
      } else {
        arrive(event).clock(time);
      }
    }
    return this;
  }

  public StageDriver arrive(Event event) throws Exception {
    Input admitted = tenants.validator.admit(event);
    if (LabelKeys.takes(admitted) || admitted instanceof TenantChange) {
      keys.processElement(new StreamRecord<>(SerializedInput.of(admitted, new ByteWriter())));
    }
    if (!LabelKeys.takes(admitted)) {
      tenants.arrive(wallTime, event);
    }
    return passOn();
  }

  public StageDriver clock(long time) throws Exception {
    wallTime = time;
    keys.setProcessingTime(Events.START + time);
    tenants.arrive(time);
    keys.processWatermark(new Watermark(Events.START + time));
    return passOn();
  }

  public StageDriver endInput() throws Exception {
    keys.processWatermark(Watermark.MAX_WATERMARK);
    return passOn();
  }

  private StageDriver passOn() throws Exception {
    for (Object next = keys.getOutput().poll(); next != null; next = keys.getOutput().poll()) {
      if (next instanceof Watermark mark) {
        tenants.harness.processWatermark(mark);
      } else {
        tenants.harness.processElement(
            new StreamRecord<>((SerializedInput) ((StreamRecord<?>) next).getValue()));
      }
    }
    return this;
  }

  public <T> List<T> rows(Class<T> type) {
    return Events.only(
        type, Stream.concat(earlierRows.stream(), tenants.outputs().stream()).toList());
  }

  /** How many entries and timers the label keys have in state. */
  int keyState() {
    return keys.numKeyedStateEntries() + keys.numEventTimeTimers();
  }

  @Override
  public void close() throws Exception {
    keys.close();
    tenants.close();
  }
}
