package io.coverstream.flink.operator;

import io.coverstream.config.Options;
import io.coverstream.config.Policies;
import io.coverstream.config.Settings;
import io.coverstream.engine.HeapLimiter;
import io.coverstream.engine.TenantCache;
import io.coverstream.event.Event;
import io.coverstream.event.Order;
import io.coverstream.event.TenantChange;
import io.coverstream.event.field.TenantKey;
import io.coverstream.flink.SerializedInput;
import io.coverstream.flink.state.KeyedStores;
import io.coverstream.flink.state.ReorderBuffer;
import io.coverstream.flink.state.SubtaskState;
import io.coverstream.tenant.policy.JobRules;
import io.coverstream.tenant.schedule.Rules;
import io.coverstream.tenant.store.TenantStore;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.apache.flink.api.common.JobID;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.typeutils.TypeSerializer;
import org.apache.flink.runtime.io.network.partition.consumer.InputGate;
import org.apache.flink.runtime.state.KeyedStateBackend;
import org.apache.flink.runtime.state.StateInitializationContext;
import org.apache.flink.runtime.state.StateSnapshotContext;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.BoundedOneInput;
import org.apache.flink.streaming.api.operators.InternalTimer;
import org.apache.flink.streaming.api.operators.InternalTimerService;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.api.operators.Triggerable;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import org.apache.flink.streaming.runtime.tasks.ProcessingTimeService;

/**
 * Lends Flink's keyed state and timers to the {@link Rules} of each key, and gives each event its
 * turn.
 *
 * <p>The watermark is the clock in both orders. In arrival order it is a wall time, and events are
 * applied as they come. In event-time order they wait in state until it reaches their time.
 *
 * @param <N> the namespace of the timers
 */
@SuppressWarnings("NullAway.Init") // Flink fills the transient fields in initializeState and open.
abstract class RulesOperator<R extends Rules, N, O> extends AbstractStreamOperator<O>
    implements OneInputStreamOperator<SerializedInput, O>,
        Triggerable<TenantKey, N>,
        BoundedOneInput {
  private static final long serialVersionUID = 1;

  /** A few milliseconds of work for one tenant. */
  private static final long STEPS_PER_TURN = 1000;

  /** The heap that each job's subtasks in this process fill. They share one limit. */
  private static final Map<JobID, AtomicLong> HEAP_IN_USE = new ConcurrentHashMap<>();

  /** The timers' service, by the name and the serializer that savepoints know it by. */
  record Timers<N>(String name, TypeSerializer<N> serializer, N namespace) {}

  final Settings settings;
  private final Order order;
  private final JobHooks hooks;

  private transient ListState<byte[]> subtaskState;
  private transient InternalTimerService<N> timers;
  private transient N namespace;
  private transient ReorderBuffer deferred;
  private transient HeapLimiter heap;
  private transient TenantCache<R> cache;
  private transient OverdueTenants overdue;
  private transient OverdueTenants idle;
  private transient InputGate[] gates;
  private transient long clock;
  private transient long latestEvent;
  private transient boolean ended;

  RulesOperator(Settings settings, JobHooks hooks) {
    this.settings = settings;
    this.order = settings.get(Options.ORDER);
    this.hooks = hooks;
  }

  abstract Timers<N> timers();

  /** Prepares the operator before any key is opened, and says how to open one. */
  abstract BiFunction<TenantKey, TenantStore, R> start(
      JobRules job, HeapLimiter limiter, MemoryBudget budget);

  /** Its part of what {@code state.cache} gives a subtask. */
  long cacheBytes(long ofSubtask) {
    return ofSubtask;
  }

  /** Hears of each key that the operator starts with. */
  void restored(TenantKey key, R rules) {}

  /** Does work on one key's rules, so that a subclass can see what that changes. */
  void watch(TenantKey key, R rules, Consumer<R> work) {
    work.accept(rules);
  }

  @Override
  public void initializeState(StateInitializationContext context) throws Exception {
    super.initializeState(context);
    subtaskState = context.getOperatorStateStore().getUnionListState(SubtaskState.descriptor());
    clock = Long.MIN_VALUE;
    latestEvent = hooks.bounds().end();
    for (byte[] bytes : subtaskState.get()) {
      SubtaskState restored = SubtaskState.read(bytes);
      restoredUnder(restored.settings());
      // The times of one order mean nothing in the other.
      if (restored.order() == order) {
        clock = Math.max(clock, restored.clock());
        latestEvent = Math.max(latestEvent, restored.latest());
      }
    }
  }

  /** Hears of the defaults for tenants that the restored state was written under. */
  void restoredUnder(Map<String, String> defaults) {}

  @Override
  public void open() throws Exception {
    super.open();
    KeyedStateBackend<TenantKey> backend = getKeyedStateBackend();
    ProcessingTimeService wallClock = getProcessingTimeService();
    int slots = MemoryBudget.slots(getRuntimeContext());
    Settings sized = hooks.guest() ? MemoryBudget.asGuest(settings, slots) : settings;
    MemoryBudget budget = MemoryBudget.of(cacheBytes(HeapLimiter.cacheBudget(sized, slots)), slots);
    KeyedStores stores = new KeyedStores(backend, budget.ids(), this::setCurrentKey);
    AtomicLong inUse =
        HEAP_IN_USE.computeIfAbsent(
            getRuntimeContext().getJobInfo().getJobId(), unused -> new AtomicLong());
    heap = new HeapLimiter(sized, inUse, stores, budget.tenants(), budget.slots());
    Timers<N> named = timers();
    timers = getInternalTimerService(named.name, named.serializer, this);
    namespace = named.namespace;
    deferred = new ReorderBuffer(backend);
    overdue =
        new OverdueTenants(
            this::catchUp, OverdueTenants.Pace.URGENT, this::hasMoreInput, wallClock);
    idle =
        new OverdueTenants(
            key -> use(key, rules -> rules.scheduler().doIdleWork()),
            OverdueTenants.Pace.IDLE,
            this::hasMoreInput,
            wallClock);
    gates = getContainingTask().getEnvironment().getAllInputGates();
    JobRules job =
        Policies.jobRules(
            settings,
            hooks.policyChange(),
            heap,
            wallClock.getCurrentProcessingTime(),
            isLive() ? STEPS_PER_TURN : Long.MAX_VALUE);
    cache =
        new TenantCache<>(
            stores,
            heap,
            start(job, heap, budget),
            (key, time) -> timers.registerEventTimeTimer(namespace, time));
    // Opening each restored key counts its size, and sets its timer for the waits now in force.
    for (TenantKey key : KeyedStores.tenants(backend)) {
      cache.restore(
          key,
          rules -> {
            restored(key, rules);
            noteWorkLeft(key, rules);
          });
    }
  }

  /** The cache sets the key, when the event has its turn. */
  @Override
  @SuppressWarnings("rawtypes") // As Flink declares it.
  public void setKeyContextElement1(StreamRecord record) {}

  final boolean isInArrivalOrder() {
    return order == Order.ARRIVAL;
  }

  /** In arrival order: applies one key's events now. */
  final void applyNow(TenantKey key, List<Event> events) {
    use(key, rules -> apply(rules, clock, events, false));
  }

  /**
   * In event-time order: applies an event at once if it is late or known to be next, and otherwise
   * keeps it until the clock reaches its time. Returns whether it was late.
   */
  final boolean applyInTurn(TenantKey key, Event event, int bytes) {
    if (event.time() <= clock) {
      // The clock does not wait for settings, so they are expected to come after it.
      boolean late = !(event instanceof TenantChange);
      use(key, rules -> apply(rules, clock, List.of(event), late));
      return late;
    }
    latestEvent = Math.max(latestEvent, event.time());
    use(
        key,
        rules -> {
          if (event.time() < hooks.bounds().sortedBefore()) {
            apply(rules, event.time(), List.of(event), false);
          } else if (rules.scheduler().defer(event, bytes)) {
            deferred.add(event);
            timers.registerEventTimeTimer(namespace, event.time());
          }
        });
    return false;
  }

  private void apply(R rules, long time, List<Event> events, boolean late) {
    long now = isInArrivalOrder() ? getProcessingTimeService().getCurrentProcessingTime() : time;
    rules.scheduler().apply(time, events, now, late);
    if (ended) {
      rules.scheduler().finish(time);
    }
  }

  private void catchUp(TenantKey key) {
    use(key, rules -> rules.scheduler().advanceTo(clock));
  }

  /** Lends a key's rules for work that may change them. */
  final void use(TenantKey key, Consumer<R> work) {
    cache.use(
        key,
        rules -> {
          watch(key, rules, work);
          noteWorkLeft(key, rules);
        });
  }

  /** Shows every key to {@link #watch}. */
  final void watchAll() {
    cache.flush();
    KeyedStateBackend<TenantKey> backend = getKeyedStateBackend();
    KeyedStores.tenants(backend).forEach(key -> use(key, unused -> {}));
  }

  /** Lends a key's rules for work that does not change them. */
  final void read(TenantKey key, Consumer<R> work) {
    cache.use(key, work);
  }

  private void noteWorkLeft(TenantKey key, R rules) {
    if (rules.scheduler().isBehind()) {
      overdue.add(key);
    }
    if (rules.hasIdleWork()) {
      idle.add(key);
    }
  }

  /**
   * A job in arrival order has deferred events too, if it was restored from one in event-time
   * order.
   */
  @Override
  public void onEventTime(InternalTimer<TenantKey, N> timer) {
    List<Event> due = deferred.take(timer.getTimestamp());
    if (due.isEmpty() && isLive() && !ended) {
      overdue.add(timer.getKey());
      return;
    }
    use(
        timer.getKey(),
        rules -> {
          rules.scheduler().releaseDeferred(due.size());
          apply(rules, ended ? clock : timer.getTimestamp(), due, false);
        });
  }

  @Override
  public void onProcessingTime(InternalTimer<TenantKey, N> timer) {
    throw new IllegalStateException("No processing-time timer is ever set");
  }

  /**
   * At the end of the input all waits end, which in event-time order happens at the time of the
   * last event.
   */
  @Override
  public void processWatermark(Watermark mark) throws Exception {
    if (mark.getTimestamp() == Long.MAX_VALUE) {
      advanceClock(isInArrivalOrder() ? clock : latestEvent);
      overdue.finish();
      idle.finish();
      ended = true;
      super.processWatermark(mark);
    } else {
      advanceClock(mark.getTimestamp());
      overdue.work();
      idle.work();
    }
  }

  /** Flink drops the last watermark of a source that is idle when its input ends. */
  @Override
  public void endInput() throws Exception {
    if (!ended) {
      processWatermark(Watermark.MAX_WATERMARK);
    }
  }

  private void advanceClock(long time) throws Exception {
    clock = Math.max(clock, time);
    super.processWatermark(new Watermark(clock));
  }

  /** Nobody waits for a replay's answers, and its savepoint must hold no unfinished work. */
  final boolean isLive() {
    return hooks.bounds().equals(InputBounds.UNKNOWN);
  }

  final long clock() {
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
  public void snapshotState(StateSnapshotContext context) throws Exception {
    super.snapshotState(context);
    // Flink captures keyed state after this method returns.
    cache.flush();
    subtaskState.update(
        List.of(
            new SubtaskState(order, clock, latestEvent, settings.tenantDefaults(), hooks.pipeline())
                .toBytes()));
  }

  @Override
  public void close() throws Exception {
    if (heap != null) {
      heap.close();
    }
    super.close();
  }
}
