package io.coverstream.replica.model;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.coverstream.answer.ScoreFunction;
import io.coverstream.config.Policies;
import io.coverstream.config.Settings;
import io.coverstream.event.Prediction;
import io.coverstream.event.RejectedException;
import io.coverstream.event.Request;
import io.coverstream.event.field.Answer;
import io.coverstream.event.field.Served;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Thresholds;
import io.coverstream.event.field.Warning;
import io.coverstream.tenant.model.Group;
import io.coverstream.tenant.model.RequestSize;
import io.coverstream.tenant.policy.Policy;
import io.coverstream.tenant.publish.Heartbeat;
import io.coverstream.tenant.publish.ModelHeader;
import io.coverstream.tenant.publish.ModelKey;
import io.coverstream.tenant.publish.ModelRecord;
import io.coverstream.tenant.window.RecentWindows;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The models topic in memory. One thread gives it the records, and any number read it without a
 * lock. A tenant's groups count from its next header on, so no answer mixes two moments.
 */
public final class Models {
  private final Map<TenantKey, TenantModel> tenants = new ConcurrentHashMap<>();
  private final Map<String, Heartbeat> heartbeats = new ConcurrentHashMap<>();
  private final Map<ModelKey, String> unreadable = new ConcurrentHashMap<>();

  /** For the writing thread alone. */
  private final Map<TenantKey, Records> records = new HashMap<>();

  private final int mostClasses;
  private volatile Policy usual;
  private volatile boolean loaded;

  /**
   * One tenant's records. Its groups stay while they are in the topic, with or without a header.
   */
  private static final class Records {
    final Map<String, Optional<Group>> newGroups = new HashMap<>();
    final Map<String, Optional<byte[]>> newWindows = new HashMap<>();
    NameMap<Group> groups = new NameMap<>();
    NameMap<byte[]> windows = new NameMap<>();
    byte @Nullable [] header;
  }

  /** Until it hears from the job, it takes these settings for the job's. */
  public Models(Settings settings) {
    mostClasses = settings.limits().classes();
    usual = policy(settings.changedTenantDefaults());
  }

  /** That of a tenant which the job does not have yet. */
  public Policy usualPolicy() {
    return usual;
  }

  public @Nullable TenantModel get(TenantKey key) {
    return tenants.get(key);
  }

  /** In no particular order. */
  public Collection<TenantModel> all() {
    return Collections.unmodifiableCollection(tenants.values());
  }

  /** The model's answer to an admitted request; for a tenant that is not known, one in warm-up. */
  public TenantModel.Answered answer(Request request) throws RejectedException {
    TenantModel model = tenants.get(request.key());
    if (model != null) {
      return model.answer(request);
    }
    double[] levels = usual.levels().stream().mapToDouble(Double::doubleValue).toArray();
    int parts = ScoreFunction.of(request.forecast(), usual.shape(), levels).parts().size();
    RequestSize.check(
        request,
        parts * levels.length,
        usual.learners().apply(levels[0]).groupSize(),
        0,
        mostClasses);
    List<Answer> answers =
        usual.levels().stream().map(level -> Answer.of(Thresholds.of(level, null))).toList();
    return new TenantModel.Answered(
        new Prediction(
            request.key(),
            request.id(),
            request.time(),
            0,
            answers,
            List.of(Warning.WARM_UP),
            request.reply()),
        new Served(answers, null));
  }

  /** One for each subtask of the job as it last ran; none if any is missing. */
  public List<Heartbeat> heartbeats() {
    int parallelism =
        heartbeats.values().stream()
            .max(Comparator.comparingLong(Heartbeat::time))
            .map(Heartbeat::parallelism)
            .orElse(0);
    List<Heartbeat> all =
        IntStream.range(0, parallelism)
            .mapToObj(subtask -> heartbeats.get(Integer.toString(subtask)))
            .filter(Objects::nonNull)
            .toList();
    return all.size() == parallelism ? all : List.of();
  }

  /**
   * Why a record of the topic could not be used, if any could not. Its last readable value stands.
   */
  public Optional<String> unreadable() {
    return unreadable.values().stream().findFirst();
  }

  public void add(ModelRecord record) {
    attempt(record.key(), () -> take(record.key(), record.value()));
  }

  /** The topic has been read to its end. Until then, a compacted topic shows no one moment. */
  public void markLoaded() {
    loaded = true;
    List.copyOf(records.keySet())
        .forEach(tenant -> attempt(ModelKey.header(tenant), () -> commit(tenant)));
  }

  public boolean isLoaded() {
    return loaded;
  }

  private void attempt(ModelKey key, Runnable work) {
    try {
      work.run();
      unreadable.remove(key);
    } catch (IllegalArgumentException e) {
      unreadable.put(
          key,
          "The record %s of the models topic cannot be read: %s."
              .formatted(new String(key.toBytes(), UTF_8), e.getMessage()));
    }
  }

  private void take(ModelKey key, byte @Nullable [] value) {
    switch (key.kind()) {
      case GROUP ->
          recordsOf(key)
              .newGroups
              .put(key.name(), Optional.ofNullable(value).map(bytes -> Group.read(0, bytes)));
      case WINDOWS -> {
        // They are checked now, and kept as bytes, which take a fifth of the room.
        Object unused = value == null ? null : RecentWindows.read(value);
        recordsOf(key).newWindows.put(key.name(), Optional.ofNullable(value));
      }
      case HEADER -> {
        recordsOf(key).header = value;
        if (loaded) {
          commit(key.tenant());
        }
      }
      case HEARTBEAT -> takeHeartbeat(key.name(), value);
    }
  }

  private Records recordsOf(ModelKey key) {
    return records.computeIfAbsent(key.tenant(), unused -> new Records());
  }

  private void takeHeartbeat(String subtask, byte @Nullable [] value) {
    if (value == null) {
      heartbeats.remove(subtask);
      return;
    }
    Heartbeat beat = Heartbeat.read(value);
    Heartbeat before = heartbeats.put(subtask, beat);
    if (before == null || !before.defaults().equals(beat.defaults())) {
      usual = policy(beat.defaults());
    }
  }

  private void commit(TenantKey tenant) {
    Records own = requireNonNull(records.get(tenant));
    own.groups = own.groups.with(own.newGroups);
    own.windows = own.windows.with(own.newWindows);
    own.newGroups.clear();
    own.newWindows.clear();
    if (own.header == null) {
      tenants.remove(tenant);
      if (own.groups.size() + own.windows.size() == 0) {
        records.remove(tenant);
      }
      return;
    }
    ModelHeader header = ModelHeader.read(own.header);
    TenantModel before = tenants.get(tenant);
    Policy policy =
        before != null && before.header().inForce().equals(header.inForce())
            ? before.policy()
            : policy(header.inForce());
    tenants.put(
        tenant, new TenantModel(tenant, header, policy, own.groups, own.windows, mostClasses));
  }

  private static Policy policy(Map<String, String> settings) {
    return new Policies(Settings.DEFAULTS.with(settings)).apply(Map.of());
  }
}
