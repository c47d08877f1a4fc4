package io.coverstream.flink.operator;

import io.coverstream.config.Options;
import io.coverstream.config.Policies;
import io.coverstream.config.Settings;
import io.coverstream.event.Event;
import io.coverstream.event.EventFormat;
import io.coverstream.event.Prediction;
import io.coverstream.event.Rejection;
import io.coverstream.event.field.TenantKey;
import io.coverstream.flink.SerializedInput;
import io.coverstream.flink.StoredSerializer;
import io.coverstream.flink.state.KeyedStores;
import io.coverstream.flink.state.ReorderBuffer;
import io.coverstream.flink.state.SubtaskState;
import io.coverstream.flink.state.TenantCache;
import io.coverstream.tenant.ScratchSpace;
import io.coverstream.tenant.Tenant;
import io.coverstream.tenant.policy.JobRules;
import io.coverstream.tenant.policy.Order;
import java.util.List;
import java.util.function.Consumer;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.runtime.io.network.partition.consumer.InputGate;
import org.apache.flink.runtime.state.KeyedStateBackend;
import org.apache.flink.runtime.state.StateInitializationContext;
import org.apache.flink.runtime.state.StateSnapshotContext;
import org.apache.flink.runtime.state.VoidNamespace;
import org.apache.flink.runtime.state.VoidNamespaceSerializer;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.InternalTimer;
import org.apache.flink.streaming.api.operators.InternalTimerService;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.api.operators.Triggerable;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import org.apache.flink.streaming.runtime.tasks.ProcessingTimeService;
import org.jspecify.annotations.Nullable;

/**
 * The keyed operator. It gives Flink's state and timers to each {@link Tenant}, which holds the
 * rules and θ. An {@link Ordering} decides when each event has its turn.
 *
 * <p>The watermark is the tenants' clock in both orders. In arrival order the source sets it to the
 * wall time up to which the topics have been read.
 */
@SuppressWarnings("NullAway.Init") // Flink fills the transient fields in initializeState and open.
class TenantOperator extends AbstractStreamOperator<Prediction>
    implements OneInputStreamOperator<SerializedInput, Prediction>,
        Triggerable<TenantKey, VoidNamespace> {
  private static final long serialVersionUID = 1;

  /** Timers are rounded up to a multiple of this. A tenant still does its work in exact order. */
  private static final long TIMER_STEP = 1000;

  /** A few milliseconds of work for one tenant. */
  private static final long STEPS_PER_TURN = 1000;

  private final Settings settings;
  private final Order order;
  private final InputBounds bounds;
  private final PolicyChange policyChange;
  private final ModelsTopic.@Nullable Opener models;

  private transient ListState<byte[]> subtaskState;
  private transient InternalTimerService<VoidNamespace> timers;
  private transient ReorderBuffer deferred;
  private transient TenantCache tenants;
  private transient HeapLimiter heap;
  private transient OverdueTenants overdue;
  private transient OverdueTenants reporting;
  private transient Ordering ordering;
  private transient InputGate[] gates;

  private transient TenantMetrics meters;
  private transient Emitter emitter;
  private transient @Nullable ModelPublisher publisher;
  private transient long clock;
  private transient long latestEvent;
  private transient boolean ended;

  TenantOperator(
      Settings settings,
      InputBounds bounds,
      PolicyChange policyChange,
      ModelsTopic.@Nullable Opener models) {
    this.models = models;
    this.settings = settings;
    this.order = settings.get(Options.ORDER);
    this.bounds = bounds;
    this.policyChange = policyChange;
  }

  @Override
  public void initializeState(StateInitializationContext context) throws Exception {
    super.initializeState(context);
    subtaskState = context.getOperatorStateStore().getUnionListState(SubtaskState.descriptor());
    if (!isLive() || !KeyedStores.isOnHeap(getKeyedStateBackend())) {
      context
          .getOperatorStateStore()
          .getListState(
              new ListStateDescriptor<>(SubtaskState.ROCKSDB_MARK, new StoredSerializer()));
    }
    clock = Long.MIN_VALUE;
    latestEvent = bounds.end();
    for (byte[] bytes : subtaskState.get()) {
      SubtaskState restored = SubtaskState.read(bytes);
      RestoreCheck.ofDefaults(settings, restored.settings());
      clock = Math.max(clock, restored.clockIn(order));
      latestEvent = Math.max(latestEvent, restored.latest());
    }
  }

  @Override
  public void open() throws Exception {
    super.open();
    KeyedStateBackend<TenantKey> backend = getKeyedStateBackend();
    ProcessingTimeService wallClock = getProcessingTimeService();
    MemoryBudget budget = MemoryBudget.of(settings, getRuntimeContext());
    KeyedStores stores = new KeyedStores(backend, budget.ids());
    heap = new HeapLimiter(settings, getRuntimeContext().getJobInfo().getJobId(), stores, budget);
    JobRules rules =
        new JobRules(
            new Policies(settings).andThen(policyChange),
            order,
            settings.limits(),
            settings.get(Options.MAX_SKEW),
            wallClock.getCurrentProcessingTime(),
            settings.get(Options.OUTCOMES),
            heap,
            isLive() ? STEPS_PER_TURN : Long.MAX_VALUE);
    ScratchSpace scratch = new ScratchSpace();

    timers = getInternalTimerService("due", VoidNamespaceSerializer.INSTANCE, this);
    deferred = new ReorderBuffer(backend);
    meters = new TenantMetrics(getMetricGroup(), heap::usedShare);
    emitter = new Emitter(output, meters);

    overdue =
        new OverdueTenants(
            this::catchUp, OverdueTenants.Pace.URGENT, this::hasMoreInput, wallClock);
    reporting =
        new OverdueTenants(this::report, OverdueTenants.Pace.IDLE, this::hasMoreInput, wallClock);
    gates = getContainingTask().getEnvironment().getAllInputGates();
    if (models != null) {
      publisher =
          new ModelPublisher(
              models,
              settings,
              getRuntimeContext().getTaskInfo(),
              this::lend,
              meters,
              this::clock,
              wallClock);
    }
    tenants =
        new TenantCache(
            stores,
            (key, store) ->
                new Tenant(
                    key,
                    rules,
                    store,
                    emitter,
                    scratch,
                    publisher == null ? null : publisher.changesOf(key)),
            this::setCurrentKey,
            heap::cacheBytes);
    ordering =
        order == Order.ARRIVAL
            ? new Ordering.Arrival(this, wallClock, budget.inbox())
            : new Ordering.EventTime(this, bounds, meters);

    // Opening each restored tenant fills the gauges, and sets its timer for the waits now in force.
    for (TenantKey key : KeyedStores.tenants(backend)) {
      TenantCache.Entry entry = tenants.acquire(key);
      RestoreCheck.ofTenant(settings, key, entry.tenant);
      if (publisher != null) {
        publisher.restored(key, entry.tenant);
      }
      release(entry, TenantMetrics.Gauges.NONE);
    }
  }

  /** The cache sets the key, when the event has its turn. */
  @Override
  @SuppressWarnings("rawtypes") // As Flink declares it.
  public void setKeyContextElement1(StreamRecord record) {}

  @Override
  public void processElement(StreamRecord<SerializedInput> record) throws Exception {
    SerializedInput input = record.getValue();
    TenantKey key = input.tenant();
    if (key == null) {
      emitter.emit((Rejection) input.deserialize());
    } else {
      ordering.add(key, input.bytes());
    }
  }

  /** Deserializes an event, and counts it. */
  Event receive(TenantKey key, byte[] bytes) {
    Event event = (Event) EventFormat.read(bytes, key);
    meters.received(event);
    if (order == Order.EVENT_TIME && event.time() > clock) {
      latestEvent = Math.max(latestEvent, event.time());
    }
    return event;
  }

  /** Brings the tenant's clock up to the time, and applies the events to it. */
  void apply(TenantKey key, long time, List<Event> events, boolean late) {
    apply(tenants.acquire(key), time, events, late);
  }

  private void catchUp(TenantKey key) {
    TenantCache.Entry entry = tenants.acquire(key);
    entry.tenant.newTurn();
    apply(entry, clock, List.of(), false);
  }

  private void report(TenantKey key) {
    TenantCache.Entry entry = tenants.acquire(key);
    TenantMetrics.Gauges before = TenantMetrics.Gauges.of(entry);
    if (entry.tenant.isReporting()) {
      entry.tenant.reportNext();
    }
    release(entry, before);
  }

  private void apply(TenantCache.Entry entry, long time, List<Event> events, boolean late) {
    TenantMetrics.Gauges before = TenantMetrics.Gauges.of(entry);
    entry.tenant.advanceTo(time);
    entry.tenant.apply(events, ordering.now(time), late);
    if (ended) {
      entry.tenant.finish();
    }
    if (entry.timer <= time) {
      entry.timer = Tenant.NEVER;
    }
    release(entry, before);
  }

  /** Keeps the event in state until the clock reaches its time. */
  void defer(Event event, int bytes) throws Exception {
    TenantCache.Entry entry = tenants.acquire(event.key());
    TenantMetrics.Gauges before = TenantMetrics.Gauges.of(entry);
    if (entry.tenant.defer(event, bytes)) {
      deferred.add(event);
      timers.registerEventTimeTimer(VoidNamespace.INSTANCE, event.time());
    }
    release(entry, before);
  }

  /** Sets a timer for the tenant's next expiry or window, and hands it back to the cache. */
  private void release(TenantCache.Entry entry, TenantMetrics.Gauges before) {
    long due = entry.tenant.nextDue();
    if (entry.tenant.isBehind()) {
      overdue.add(entry.key);
    } else if (due < entry.timer) {
      long timer = -Math.floorDiv(-due, TIMER_STEP) * TIMER_STEP;
      if (timer < entry.timer) {
        entry.timer = timer;
        timers.registerEventTimeTimer(VoidNamespace.INSTANCE, timer);
      }
    }
    if (entry.tenant.isReporting()) {
      reporting.add(entry.key);
    }
    TenantMetrics.Gauges after = TenantMetrics.Gauges.of(entry);
    meters.changed(before, after);
    heap.changed(before, after);
    if (after.noticed() != before.noticed()) {
      output.collect(
          DefaultModelCheck.NOTICES, new StreamRecord<>(Tuple2.of(entry.key, after.noticed())));
    }
    if (publisher != null) {
      publisher.changed(entry.key, entry.tenant);
    }
    tenants.release(entry);
  }

  /** Lends a tenant for work that does not change it. */
  private void lend(TenantKey key, Consumer<Tenant> work) {
    TenantCache.Entry entry = tenants.acquire(key);
    work.accept(entry.tenant);
    tenants.release(entry);
  }

  /**
   * A job in arrival order has deferred events too, if it was restored from one in event-time
   * order.
   */
  @Override
  public void onEventTime(InternalTimer<TenantKey, VoidNamespace> timer) throws Exception {
    List<Event> due = deferred.take(timer.getTimestamp());
    if (due.isEmpty() && isLive() && !ended) {
      overdue.add(timer.getKey());
      return;
    }
    TenantCache.Entry entry = tenants.acquire(timer.getKey());
    entry.tenant.releaseDeferred(due.size());
    apply(entry, ended ? clock : timer.getTimestamp(), due, false);
  }

  @Override
  public void onProcessingTime(InternalTimer<TenantKey, VoidNamespace> timer) {
    throw new IllegalStateException("No processing-time timer is ever set");
  }

  /**
   * At the end of the input all waits end, which in event-time order happens at the time of the
   * last event.
   */
  @Override
  public void processWatermark(Watermark mark) throws Exception {
    ordering.flush();
    if (mark.getTimestamp() == Long.MAX_VALUE) {
      advanceClock(order == Order.EVENT_TIME ? latestEvent : clock);
      overdue.finish();
      reporting.finish();
      ended = true;
      super.processWatermark(mark);
    } else {
      advanceClock(mark.getTimestamp());
      overdue.work();
      reporting.work();
    }
  }

  private void advanceClock(long time) throws Exception {
    clock = Math.max(clock, time);
    super.processWatermark(new Watermark(clock));
  }

  /** Nobody waits for a replay's answers, and its savepoint must hold no unfinished work. */
  private boolean isLive() {
    return bounds.equals(InputBounds.UNKNOWN);
  }

  long clock() {
    return clock;
  }

  /** Whether another network buffer could be read without waiting. A test harness has none. */
  boolean hasMoreInput() {
    for (InputGate gate : gates) {
      if (gate.isAvailable()) {
        return true;
      }
    }
    return false;
  }

  @Override
  public void prepareSnapshotPreBarrier(long checkpoint) {
    ordering.flush();
  }

  @Override
  public void finish() {
    ordering.flush();
    if (publisher != null) {
      publisher.finish();
    }
  }

  @Override
  public void snapshotState(StateSnapshotContext context) throws Exception {
    super.snapshotState(context);
    // Flink captures keyed state after this method returns.
    tenants.flush();
    subtaskState.update(
        List.of(new SubtaskState(order, clock, latestEvent, settings.tenantDefaults()).toBytes()));
  }

  @Override
  public void close() throws Exception {
    if (publisher != null) {
      publisher.close();
    }
    if (heap != null) {
      heap.close();
    }
    super.close();
  }
}
