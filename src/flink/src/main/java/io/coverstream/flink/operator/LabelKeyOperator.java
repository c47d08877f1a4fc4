package io.coverstream.flink.operator;

import io.coverstream.codec.ByteWriter;
import io.coverstream.config.Options;
import io.coverstream.config.Policies;
import io.coverstream.config.Settings;
import io.coverstream.event.Event;
import io.coverstream.event.Input;
import io.coverstream.event.field.TenantKey;
import io.coverstream.flink.NameSerializer;
import io.coverstream.flink.SerializedInput;
import io.coverstream.flink.state.KeyedStores;
import io.coverstream.flink.state.ReorderBuffer;
import io.coverstream.flink.state.SubtaskState;
import io.coverstream.tenant.keys.LabelKeys;
import io.coverstream.tenant.policy.Order;
import io.coverstream.tenant.policy.Policy;
import io.coverstream.tenant.store.AgeQueue;
import io.coverstream.tenant.store.TenantStore;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.runtime.state.KeyedStateBackend;
import org.apache.flink.runtime.state.StateInitializationContext;
import org.apache.flink.runtime.state.StateSnapshotContext;
import org.apache.flink.streaming.api.graph.StreamConfig;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.InternalTimer;
import org.apache.flink.streaming.api.operators.InternalTimerService;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.api.operators.Output;
import org.apache.flink.streaming.api.operators.Triggerable;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import org.apache.flink.streaming.runtime.tasks.StreamTask;

/**
 * Gives Flink's state and timers to {@link LabelKeys}. It is keyed by tenant alone, and its output
 * joins the input of the {@link TenantOperator}. Timers fire before the watermark is passed on, so
 * nothing that it emits in event-time order is late.
 */
@SuppressWarnings("NullAway.Init") // Flink fills the transient fields in initializeState and open.
final class LabelKeyOperator extends AbstractStreamOperator<SerializedInput>
    implements OneInputStreamOperator<Input, SerializedInput>,
        Triggerable<TenantKey, String>,
        LabelKeys.Host {
  private static final long serialVersionUID = 1;

  /** A timer's namespace is the label key to review, or this for deferred events. */
  private static final String NO_KEY = "";

  private static final int CACHED_SETTINGS = 1000;

  private final Settings settings;
  private final Order order;
  private final TenantStage.Guard guard;
  private final SerializedInput.Mapper serializer = new SerializedInput.Mapper();

  private transient ListState<byte[]> subtaskState;
  private transient InternalTimerService<String> timers;
  private transient ReorderBuffer deferred;
  private transient TenantStore store;
  private transient HeapLimiter heap;
  private transient LabelKeys.Rules rules;
  private transient ByteWriter scratch;
  private transient long clock;

  LabelKeyOperator(Settings settings, TenantStage.Guard guard) {
    this.guard = guard;
    this.settings = settings;
    this.order = settings.get(Options.ORDER);
  }

  /**
   * This comes before Flink restores any state. The job that has taken over deletes this one's
   * checkpoints, so a restore would fail, again and again, before a sink could tell why.
   */
  @Override
  protected void setup(
      StreamTask<?, ?> task, StreamConfig config, Output<StreamRecord<SerializedInput>> output) {
    super.setup(task, config, output);
    guard.check();
  }

  @Override
  public void initializeState(StateInitializationContext context) throws Exception {
    super.initializeState(context);
    subtaskState = context.getOperatorStateStore().getUnionListState(SubtaskState.descriptor());
    clock = Long.MIN_VALUE;
    for (byte[] bytes : subtaskState.get()) {
      clock = Math.max(clock, SubtaskState.read(bytes).clockIn(order));
    }
  }

  @Override
  public void open() throws Exception {
    super.open();
    KeyedStateBackend<TenantKey> backend = getKeyedStateBackend();
    KeyedStores stores = new KeyedStores(backend, 0);
    store = stores.ofCurrentKey();
    heap =
        new HeapLimiter(
            settings,
            getRuntimeContext().getJobInfo().getJobId(),
            stores,
            MemoryBudget.of(settings, getRuntimeContext()));
    Policies policies = new Policies(settings);
    Map<Map<String, String>, Policy.Waits> known = new HashMap<>();
    rules =
        new LabelKeys.Rules(
            own -> {
              if (known.size() > CACHED_SETTINGS) {
                known.clear();
              }
              return known.computeIfAbsent(own, unused -> policies.apply(own).waits());
            },
            settings.limits(),
            heap);
    scratch = new ByteWriter();
    timers = getInternalTimerService("keys", new NameSerializer(), this);
    deferred = new ReorderBuffer(backend);
    for (TenantKey tenant : KeyedStores.tenants(backend)) {
      setCurrentKey(tenant);
      heap.grew(currentTenant().bytes());
    }
  }

  private LabelKeys currentTenant() {
    return new LabelKeys(rules, store, this, scratch);
  }

  @Override
  public void processElement(StreamRecord<Input> record) throws Exception {
    Event event = (Event) record.getValue();
    LabelKeys keys = currentTenant();
    if (order == Order.ARRIVAL || event.time() <= clock) {
      keys.apply(event, clock, now(clock));
    } else if (keys.defer(event)) {
      deferred.add(event);
      timers.registerEventTimeTimer(NO_KEY, event.time());
    }
    heap.grew(keys.flush());
  }

  /** Timers of one time fire in no set order, so each first applies the events of its time. */
  @Override
  public void onEventTime(InternalTimer<TenantKey, String> timer) throws Exception {
    long time = timer.getTimestamp();
    LabelKeys keys = currentTenant();
    List<Event> due = deferred.take(time);
    keys.releaseDeferred(due.size());
    due.forEach(event -> keys.apply(event, time, now(time)));
    if (!timer.getNamespace().equals(NO_KEY)) {
      keys.review(timer.getNamespace(), time);
    }
    heap.grew(keys.flush());
  }

  private long now(long time) {
    return order == Order.ARRIVAL ? getProcessingTimeService().getCurrentProcessingTime() : time;
  }

  @Override
  public void onProcessingTime(InternalTimer<TenantKey, String> timer) {
    throw new IllegalStateException("No processing-time timer is ever set");
  }

  @Override
  public void processWatermark(Watermark mark) throws Exception {
    boolean ended = mark.getTimestamp() == Long.MAX_VALUE;
    clock = ended ? clock : Math.max(clock, mark.getTimestamp());
    super.processWatermark(ended ? mark : new Watermark(clock));
  }

  @Override
  public void emit(Input input) {
    output.collect(new StreamRecord<>(serializer.map(input)));
  }

  @Override
  public void reschedule(String key, long from, long to) {
    if (from != AgeQueue.NEVER) {
      timers.deleteEventTimeTimer(key, from);
    }
    if (to != AgeQueue.NEVER) {
      timers.registerEventTimeTimer(key, to);
    }
  }

  @Override
  public void snapshotState(StateSnapshotContext context) throws Exception {
    super.snapshotState(context);
    subtaskState.update(List.of(new SubtaskState(order, clock, clock, Map.of()).toBytes()));
  }

  @Override
  public void close() throws Exception {
    if (heap != null) {
      heap.close();
    }
    super.close();
  }
}
