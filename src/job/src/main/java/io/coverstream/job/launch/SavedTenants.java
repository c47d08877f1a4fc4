package io.coverstream.job.launch;

import static java.util.Objects.requireNonNull;

import io.coverstream.config.Policies;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import io.coverstream.event.field.TenantKey;
import io.coverstream.flink.Coverstream;
import io.coverstream.flink.ValueType;
import io.coverstream.flink.state.KeyedStores;
import io.coverstream.tenant.ScratchSpace;
import io.coverstream.tenant.Tenant;
import io.coverstream.tenant.TenantSummary;
import io.coverstream.tenant.policy.JobRules;
import io.coverstream.tenant.publish.ModelRecord;
import io.coverstream.tenant.store.IdKey;
import io.coverstream.tenant.store.ModelChanges;
import io.coverstream.tenant.store.TenantStore;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.runtime.checkpoint.OperatorState;
import org.apache.flink.runtime.state.IncrementalKeyedStateHandle;
import org.apache.flink.runtime.state.KeyGroupsSavepointStateHandle;
import org.apache.flink.runtime.state.StateBackend;
import org.apache.flink.runtime.state.hashmap.HashMapStateBackend;
import org.apache.flink.state.api.OperatorIdentifier;
import org.apache.flink.state.api.SavepointReader;
import org.apache.flink.state.api.functions.KeyedStateReaderFunction;
import org.apache.flink.state.api.runtime.SavepointLoader;
import org.apache.flink.state.rocksdb.EmbeddedRocksDBStateBackend;
import org.apache.flink.util.Collector;
import org.jspecify.annotations.Nullable;

/**
 * Reads what each tenant has learned from a savepoint or a retained checkpoint, and changes
 * nothing.
 */
public final class SavedTenants {
  private static final OperatorIdentifier OPERATOR =
      OperatorIdentifier.forUid(Coverstream.TENANTS_UID);
  private static final TypeInformation<Tuple2<TenantKey, Map<String, byte[]>>> ROW =
      Types.TUPLE(ValueType.KEY, Types.MAP(Types.STRING, Types.PRIMITIVE_ARRAY(Types.BYTE)));
  private static final long CACHE_BYTES = 64 << 20;

  private SavedTenants() {}

  private interface Reader {
    void accept(TenantKey key, Tenant tenant, Settings settings);
  }

  /** Gives the reader each tenant, in no particular order. */
  public static void read(String path, Consumer<TenantSummary> reader) throws Exception {
    open(path, null, (key, tenant, settings) -> reader.accept(tenant.summary()));
  }

  /**
   * Gives one tenant as the records that the models topic would have of it, and the others by name.
   */
  public static void readModel(
      String path, TenantKey wanted, Consumer<ModelRecord> records, Consumer<TenantKey> others)
      throws Exception {
    open(
        path,
        wanted.tenant(),
        (key, tenant, settings) -> {
          if (key.equals(wanted)) {
            requireNonNull(tenant.unpublished()).nextOfAll = 0;
            tenant.publish(Integer.MAX_VALUE, settings.changedTenantDefaults(), records);
          } else {
            others.accept(key);
          }
        });
  }

  /**
   * Opens one tenant after another, over a copy of its table.
   *
   * @param only if given, tenants of other names are not copied, and so open empty
   */
  private static void open(String location, @Nullable String only, Reader reader) throws Exception {
    String path =
        location.contains(":/") ? location : Path.of(location).toAbsolutePath().toString();
    try (LocalCluster cluster = new LocalCluster(Settings.DEFAULTS)) {
      SavepointReader saved = SavepointReader.read(cluster.environment(), path, backend(path));
      Settings settings = Settings.DEFAULTS.with(SavedState.read(path).defaults());
      JobRules rules =
          Policies.jobRules(settings, UnaryOperator.identity(), () -> CACHE_BYTES, 0, 0);
      cluster.forEach(
          saved.readKeyedState(OPERATOR, new Tables(only), ValueType.KEY, ROW),
          row ->
              reader.accept(
                  row.f0,
                  new Tenant(
                      row.f0,
                      rules,
                      new TableCopy(row.f1),
                      output -> {},
                      new ScratchSpace(),
                      new ModelChanges()),
                  settings));
    }
  }

  /** RocksDB also reads the canonical format, and needs no heap for the waiting requests. */
  private static StateBackend backend(String path) {
    boolean onRocksDb =
        state(path).getStates().stream()
            .flatMap(subtask -> subtask.getManagedKeyedState().stream())
            .anyMatch(
                handle ->
                    handle instanceof IncrementalKeyedStateHandle
                        || handle instanceof KeyGroupsSavepointStateHandle);
    return onRocksDb ? new EmbeddedRocksDBStateBackend() : new HashMapStateBackend();
  }

  private static OperatorState state(String path) {
    Collection<OperatorState> states;
    try {
      states = SavepointLoader.loadSavepointMetadata(path).getOperatorStates();
    } catch (IOException | IllegalArgumentException e) {
      throw new SettingException(
          path
              + " is not a savepoint or a checkpoint; give the folder that holds its _metadata file");
    }
    return states.stream()
        .filter(state -> state.getOperatorID().equals(OPERATOR.getOperatorId()))
        .findFirst()
        .orElseThrow(
            () -> new SettingException(path + " is a savepoint of another job than Coverstream"));
  }

  /** Emits a copy of each tenant's table. */
  private static final class Tables
      extends KeyedStateReaderFunction<TenantKey, Tuple2<TenantKey, Map<String, byte[]>>> {
    private static final long serialVersionUID = 1;
    private final @Nullable String only;
    private transient @Nullable MapState<String, byte[]> table;

    Tables(@Nullable String only) {
      this.only = only;
    }

    @Override
    public void open(OpenContext context) {
      table = getRuntimeContext().getMapState(KeyedStores.tenantTable());
    }

    @Override
    public void readKey(
        TenantKey key, Context context, Collector<Tuple2<TenantKey, Map<String, byte[]>>> out)
        throws Exception {
      Map<String, byte[]> copy = new HashMap<>();
      if (only == null || only.equals(key.tenant())) {
        requireNonNull(table)
            .entries()
            .forEach(entry -> copy.put(entry.getKey(), entry.getValue()));
      }
      out.collect(Tuple2.of(key, copy));
    }
  }

  /** A store with what was learned, and with no queue and no waiting request. */
  private record TableCopy(Map<String, byte[]> table) implements TenantStore, TenantStore.Ids {
    @Override
    public byte @Nullable [] get(Table which, String key) {
      return which == Table.TENANT ? table.get(key) : null;
    }

    @Override
    public byte @Nullable [] get(IdKey key) {
      return null;
    }

    @Override
    public void put(Table which, String key, byte[] value) {
      throw new UnsupportedOperationException("A savepoint is only read");
    }

    @Override
    public void put(IdKey key, byte[] value) {}

    /** Opening a tenant may drop a tracker that it no longer uses. */
    @Override
    public void remove(Table which, String key) {}

    @Override
    public void remove(IdKey key) {}

    @Override
    public Ids ids() {
      return this;
    }
  }
}
