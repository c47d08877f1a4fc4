package io.coverstream.flink.operator;

import io.coverstream.codec.Names;
import io.coverstream.config.Options;
import io.coverstream.config.Policies;
import io.coverstream.config.Setting;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import io.coverstream.event.Event;
import io.coverstream.event.Output;
import io.coverstream.event.Prediction;
import io.coverstream.event.Rejection;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.TenantKey;
import io.coverstream.flink.SerializedInput;
import io.coverstream.flink.state.KeyedStores;
import io.coverstream.flink.state.ReorderBuffer;
import io.coverstream.flink.state.SubtaskState;
import io.coverstream.flink.state.TenantCache;
import io.coverstream.tenant.ScratchSpace;
import io.coverstream.tenant.Tenant;
import io.coverstream.tenant.TenantListener;
import io.coverstream.tenant.policy.JobRules;
import io.coverstream.tenant.policy.Order;
import io.coverstream.wire.Topic;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.configuration.TaskManagerOptions;
import org.apache.flink.runtime.execution.SuppressRestartsException;
import org.apache.flink.runtime.io.network.partition.consumer.InputGate;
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

/**
 * Lends Flink's state and timers to each {@link Tenant}. The watermark is the tenants' clock in
 * both orders: in arrival order the source sets it to the wall time up to which the topics have
 * been read.
 */
@SuppressWarnings(
    "NullAway.Init") // Flink fills the transient fields through initializeState and open.
class TenantOperator extends AbstractStreamOperator<Output>
    implements OneInputStreamOperator<SerializedInput, Output>,
        Triggerable<TenantKey, VoidNamespace> {
  private static final long serialVersionUID = 1;

  /**
   * A tenant's timers fall on multiples of this. What falls due in between is handled in its exact
   * order all the same.
   */
  private static final long TIMER_STEP = 1000;

  /** Enough for batches of a few events each among a thousand tenants. */
  private static final long LARGEST_INBOX = 16 << 20;

  private final Settings settings;
  private final Order order;
  private final InputBounds feed;
  private final PolicyChange change;

  private transient ListState<byte[]> progress;
  private transient InternalTimerService<VoidNamespace> timers;
  private transient ReorderBuffer pending;
  private transient TenantCache tenants;
  private transient InputGate[] gates;
  private transient Inbox inbox;
  private transient Names names;
  private transient TenantMetrics meters;
  private transient Emitter emitter;
  private transient long clock;
  private transient long latest;
  private transient boolean ended;

  TenantOperator(Settings settings, InputBounds feed, PolicyChange change) {
    this.change = change;
    this.settings = settings;
    this.order = settings.get(Options.ORDER);
    this.feed = feed;
  }

  @Override
  public void initializeState(StateInitializationContext context) throws Exception {
    super.initializeState(context);
    progress = context.getOperatorStateStore().getUnionListState(SubtaskState.descriptor());
    clock = Long.MIN_VALUE;
    latest = feed.end();
    for (byte[] bytes : progress.get()) {
      SubtaskState restored = SubtaskState.read(bytes);
      clock = restored.order() == order ? Math.max(clock, restored.clock()) : clock;
      latest = Math.max(latest, restored.latest());
      Settings before = Settings.DEFAULTS.with(restored.settings());
      for (Setting<?> shape : List.of(Options.ANSWER_SIDES, Options.ANSWER_PER_CLASS)) {
        if (!before.get(shape).equals(settings.get(shape))) {
          refuseToForget("under " + shape.key() + "=" + restored.settings().get(shape.key()));
        }
      }
    }
  }

  private void refuseToForget(String what) {
    if (!settings.get(Options.RELEARN)) {
      throw new SuppressRestartsException(
          new SettingException(
              "The settings cannot continue what was learned "
                  + what
                  + ". Go back to the old settings, or set restore.relearn=true to learn that anew."));
    }
  }

  @Override
  public void open() throws Exception {
    super.open();
    timers = getInternalTimerService("due", VoidNamespaceSerializer.INSTANCE, this);
    pending = new ReorderBuffer(getKeyedStateBackend());
    meters = new TenantMetrics(getMetricGroup());
    emitter = new Emitter();
    long heapBytes = settings.get(Options.STATE_CACHE).orElseGet(this::shareOfHeap);
    long inboxBytes = Math.min(LARGEST_INBOX, heapBytes / 8);
    long idCacheBytes = KeyedStores.isOnHeap(getKeyedStateBackend()) ? 0 : heapBytes / 4;
    long cacheBytes = heapBytes - inboxBytes - idCacheBytes;
    JobRules rules =
        new JobRules(
            new Policies(settings).andThen(change),
            order,
            settings.limits(),
            settings.get(Options.MAX_SKEW),
            getProcessingTimeService().getCurrentProcessingTime(),
            settings.get(Options.OUTCOMES),
            cacheBytes);
    ScratchSpace scratch = new ScratchSpace();
    tenants =
        new TenantCache(
            new KeyedStores(getKeyedStateBackend(), idCacheBytes),
            (key, store) -> new Tenant(key, rules, store, emitter, scratch),
            this::setCurrentKey,
            cacheBytes);
    names = new Names();
    gates = getContainingTask().getEnvironment().getAllInputGates();
    inbox =
        new Inbox(this::handleArrivals, this::hasMoreInput, getProcessingTimeService(), inboxBytes);
    reviewRestoredTenants();
  }

  private long shareOfHeap() {
    int slots =
        getRuntimeContext()
            .getTaskManagerRuntimeInfo()
            .getConfiguration()
            .get(TaskManagerOptions.NUM_TASK_SLOTS);
    return Runtime.getRuntime().maxMemory() / 3 / Math.max(1, slots);
  }

  /**
   * Refuses settings that would lose what was learned, fills the gauges, and sets timers for the
   * waits now in force.
   */
  private void reviewRestoredTenants() {
    List<TenantKey> keys;
    try (Stream<TenantKey> stored =
        this.<TenantKey>getKeyedStateBackend()
            .getKeys(KeyedStores.TENANT_STATE, VoidNamespace.INSTANCE)) {
      keys = stored.toList();
    }
    for (TenantKey key : keys) {
      TenantCache.Entry resident = tenants.acquire(key);
      List<String> lost = resident.tenant.droppedAtRestore();
      if (!lost.isEmpty()) {
        refuseToForget(
            "for tenant '" + key.tenant() + "', model '" + key.model() + "' (" + lost.get(0) + ")");
      }
      leave(resident, TenantMetrics.Load.NONE);
    }
  }

  /** The cache sets the key. */
  @Override
  @SuppressWarnings("rawtypes") // As Flink declares it.
  public void setKeyContextElement1(StreamRecord record) {}

  @Override
  public void processElement(StreamRecord<SerializedInput> record) throws Exception {
    SerializedInput parcel = record.getValue();
    TenantKey key = parcel.tenant();
    if (key == null) {
      emitter.emit((Rejection) parcel.deserialize(names));
    } else if (order == Order.ARRIVAL) {
      inbox.add(key, parcel.bytes());
    } else {
      schedule(received(parcel));
    }
  }

  /** Whether another network buffer could be read without waiting. A test harness has none. */
  boolean hasMoreInput() {
    return gates.length > 0 && gates[0].isAvailable();
  }

  private Event received(SerializedInput parcel) {
    Event event = (Event) parcel.deserialize(names);
    meters.received(event);
    return event;
  }

  private void handleArrivals(TenantKey key, List<byte[]> parcels) {
    List<Event> events = new ArrayList<>(parcels.size());
    for (byte[] bytes : parcels) {
      events.add(received(new SerializedInput(key, bytes)));
    }
    handle(tenants.acquire(key), clock, events, false);
  }

  /** In event-time order: handles the event if its time has come, and else sets it aside. */
  private void schedule(Event event) throws Exception {
    long time = event.time();
    TenantCache.Entry resident = tenants.acquire(event.key());
    if (time <= clock) {
      // Settings are not waited for, so they are expected to come late.
      boolean late = !(event instanceof TenantChange);
      meters.late.inc(late ? 1 : 0);
      handle(resident, clock, List.of(event), late);
    } else if (time < feed.sortedBefore()) {
      latest = Math.max(latest, time);
      handle(resident, time, List.of(event), false);
    } else {
      latest = Math.max(latest, time);
      if (resident.tenant.defer(event)) {
        pending.add(event);
        timers.registerEventTimeTimer(VoidNamespace.INSTANCE, time);
      }
      tenants.release(resident);
    }
  }

  /** Brings the tenant up to the time, and applies the events. */
  private void handle(TenantCache.Entry resident, long time, List<Event> events, boolean late) {
    TenantMetrics.Load before = TenantMetrics.Load.of(resident.tenant);
    resident.tenant.advanceTo(time);
    resident.tenant.apply(
        events,
        order == Order.ARRIVAL ? getProcessingTimeService().getCurrentProcessingTime() : time,
        late);
    if (ended) {
      resident.tenant.finish();
    }
    if (resident.timer <= time) {
      resident.timer = Tenant.NEVER;
    }
    leave(resident, before);
  }

  private void leave(TenantCache.Entry resident, TenantMetrics.Load before) {
    long due = resident.tenant.nextDue();
    if (due < resident.timer) {
      long timer = -Math.floorDiv(-due, TIMER_STEP) * TIMER_STEP;
      if (timer < resident.timer) {
        resident.timer = timer;
        timers.registerEventTimeTimer(VoidNamespace.INSTANCE, timer);
      }
    }
    meters.changed(before, TenantMetrics.Load.of(resident.tenant));
    tenants.release(resident);
  }

  @Override
  public void onEventTime(InternalTimer<TenantKey, VoidNamespace> timer) throws Exception {
    List<Event> due = pending.take(timer.getTimestamp());
    TenantCache.Entry resident = tenants.acquire(timer.getKey());
    resident.tenant.releaseDeferred(due.size());
    handle(resident, ended ? clock : timer.getTimestamp(), due, false);
  }

  @Override
  public void onProcessingTime(InternalTimer<TenantKey, VoidNamespace> timer) {
    throw new IllegalStateException("No processing-time timer is ever set");
  }

  /**
   * The last watermark ends all waits at the time of the last event, not a longest wait after it.
   */
  @Override
  public void processWatermark(Watermark mark) throws Exception {
    inbox.empty();
    if (mark.getTimestamp() == Long.MAX_VALUE) {
      advance(order == Order.EVENT_TIME ? Math.max(clock, latest) : clock);
      ended = true;
      super.processWatermark(mark);
    } else {
      advance(mark.getTimestamp());
    }
  }

  private void advance(long time) throws Exception {
    clock = Math.max(clock, time);
    super.processWatermark(new Watermark(clock));
  }

  /** The inbox is in no checkpoint, so its events and their rows come before the barrier. */
  @Override
  public void prepareSnapshotPreBarrier(long checkpoint) {
    inbox.empty();
  }

  @Override
  public void finish() {
    inbox.empty();
  }

  @Override
  public void snapshotState(StateSnapshotContext context) throws Exception {
    super.snapshotState(context);
    tenants.flush();
    progress.update(
        List.of(new SubtaskState(order, clock, latest, settings.tenantDefaults()).toBytes()));
  }

  /** Sends each output to its stream, without a timestamp. */
  private final class Emitter implements TenantListener {
    @Override
    public void emit(Output row) {
      meters.emitted(row);
      if (row instanceof Prediction) {
        output.collect(new StreamRecord<>(row));
      } else {
        output.collect(TenantStage.tag(Topic.of(row)), new StreamRecord<>(row));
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
  }
}
