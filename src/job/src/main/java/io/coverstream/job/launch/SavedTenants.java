package io.coverstream.job.launch;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.config.Policies;
import io.coverstream.config.SettingException;
import io.coverstream.config.Settings;
import io.coverstream.event.field.TenantKey;
import io.coverstream.flink.Coverstream;
import io.coverstream.flink.StoredSerializer;
import io.coverstream.flink.ValueType;
import io.coverstream.flink.state.KeyedStores;
import io.coverstream.flink.state.SubtaskState;
import io.coverstream.mapping.cell.Table;
import io.coverstream.tenant.ScratchSpace;
import io.coverstream.tenant.Tenant;
import io.coverstream.tenant.TenantSummary;
import io.coverstream.tenant.policy.JobRules;
import io.coverstream.tenant.publish.ModelKey;
import io.coverstream.tenant.publish.ModelRecord;
import io.coverstream.tenant.store.IdKey;
import io.coverstream.tenant.store.ModelChanges;
import io.coverstream.tenant.store.TenantStore;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.Collection;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.typeinfo.PrimitiveArrayTypeInfo;
import org.apache.flink.runtime.checkpoint.OperatorState;
import org.apache.flink.runtime.state.IncrementalKeyedStateHandle;
import org.apache.flink.runtime.state.KeyGroupsSavepointStateHandle;
import org.apache.flink.runtime.state.hashmap.HashMapStateBackend;
import org.apache.flink.state.api.OperatorIdentifier;
import org.apache.flink.state.api.SavepointReader;
import org.apache.flink.state.api.functions.KeyedStateReaderFunction;
import org.apache.flink.state.api.runtime.SavepointLoader;
import org.apache.flink.state.rocksdb.EmbeddedRocksDBStateBackend;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.util.CloseableIterator;
import org.apache.flink.util.Collector;
import org.apache.flink.util.function.ThrowingConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads what each tenant has learned from a savepoint or a retained checkpoint, and changes
 * nothing.
 */
public final class SavedTenants {
  private static final ObjectMapper JSON = new ObjectMapper();

  private SavedTenants() {}

  /** Turns one opened tenant into rows of bytes, which is what leaves the cluster. */
  private interface Export extends Serializable {
    void write(TenantKey key, Tenant tenant, Settings settings, Collector<byte[]> out)
        throws IOException;
  }

  /** Gives the reader each tenant, in no particular order. */
  public static void read(String path, Consumer<TenantSummary> reader) throws Exception {
    read(
        path,
        (key, tenant, settings, out) -> out.collect(JSON.writeValueAsBytes(tenant.summary())),
        row -> reader.accept(JSON.readValue(row, TenantSummary.class)));
  }

  /**
   * Gives one tenant as the records that the models topic would have of it, and the others by name.
   */
  public static void readModel(
      String path, TenantKey wanted, Consumer<ModelRecord> records, Consumer<TenantKey> others)
      throws Exception {
    String tenantName = wanted.tenant();
    String modelName = wanted.model();
    Export export =
        (key, tenant, settings, out) -> {
          Consumer<ModelRecord> rows =
              record ->
                  out.collect(
                      new ByteWriter()
                          .begin(0)
                          .bytes(record.key().toBytes())
                          .bytes(requireNonNullElse(record.value(), new byte[0]))
                          .toBytes());
          if (key.equals(new TenantKey(tenantName, modelName))) {
            requireNonNull(tenant.unpublished()).nextOfAll = 0;
            tenant.publish(Integer.MAX_VALUE, settings.changedTenantDefaults(), rows);
          } else {
            rows.accept(new ModelRecord(ModelKey.header(key), null));
          }
        };
    read(
        path,
        export,
        row -> {
          ByteReader in = new ByteReader(row);
          ModelKey key = requireNonNull(ModelKey.read(in.bytes()));
          byte[] value = in.bytes();
          if (!key.tenant().equals(wanted)) {
            others.accept(key.tenant());
          } else if (value.length > 0) {
            records.accept(new ModelRecord(key, value));
          }
        });
  }

  private static void read(String path, Export export, ThrowingConsumer<byte[], IOException> reader)
      throws Exception {
    try (LocalCluster cluster = new LocalCluster(Settings.DEFAULTS)) {
      read(
          cluster.executingEnvironment(),
          path.contains(":/") ? path : Path.of(path).toAbsolutePath().toString(),
          export,
          reader);
    }
  }

  private static void read(
      StreamExecutionEnvironment env,
      String path,
      Export export,
      ThrowingConsumer<byte[], IOException> reader)
      throws Exception {
    OperatorIdentifier operator = OperatorIdentifier.forUid(Coverstream.TENANTS_UID);
    // RocksDB also reads the canonical format, and needs no heap for the waiting requests.
    boolean onRocksDb =
        state(path, operator).getStates().stream()
            .flatMap(subtask -> subtask.getManagedKeyedState().stream())
            .anyMatch(
                handle ->
                    handle instanceof IncrementalKeyedStateHandle
                        || handle instanceof KeyGroupsSavepointStateHandle);

    SavepointReader saved =
        SavepointReader.read(
            env, path, onRocksDb ? new EmbeddedRocksDBStateBackend() : new HashMapStateBackend());
    byte[] progress =
        saved
            .readUnionState(operator, SubtaskState.STATE, ValueType.STORED, new StoredSerializer())
            .executeAndCollect(1)
            .get(0);
    Settings settings = Settings.DEFAULTS.with(SubtaskState.read(progress).settings());
    try (CloseableIterator<byte[]> tenants =
        saved
            .readKeyedState(
                operator,
                new Opener(settings, export),
                ValueType.KEY,
                PrimitiveArrayTypeInfo.BYTE_PRIMITIVE_ARRAY_TYPE_INFO)
            .executeAndCollect()) {
      while (tenants.hasNext()) {
        reader.accept(tenants.next());
      }
    }
  }

  private static OperatorState state(String path, OperatorIdentifier operator) {
    Collection<OperatorState> states;
    try {
      states = SavepointLoader.loadSavepointMetadata(path).getOperatorStates();
    } catch (IOException | IllegalArgumentException e) {
      throw new SettingException(
          path
              + " is not a savepoint or a checkpoint; give the folder that holds its _metadata file");
    }
    return states.stream()
        .filter(state -> state.getOperatorID().equals(operator.getOperatorId()))
        .findFirst()
        .orElseThrow(
            () -> new SettingException(path + " is a savepoint of another job than Coverstream"));
  }

  /** Opens each tenant over its table. */
  @SuppressWarnings("NullAway.Init") // Flink fills the transient fields through open.
  private static final class Opener extends KeyedStateReaderFunction<TenantKey, byte[]>
      implements TenantStore {
    private static final long serialVersionUID = 1;

    private final Settings settings;
    private final Export export;
    private transient MapState<String, byte[]> table;
    private transient JobRules rules;

    Opener(Settings settings, Export export) {
      this.export = export;
      this.settings = settings;
    }

    @Override
    public void open(OpenContext context) {
      table = getRuntimeContext().getMapState(KeyedStores.tenantTable());
      rules = Policies.jobRules(settings, UnaryOperator.identity(), () -> 64 << 20, 0, 0);
    }

    @Override
    public void readKey(TenantKey key, Context context, Collector<byte[]> out) throws IOException {
      export.write(
          key,
          new Tenant(key, rules, this, output -> {}, new ScratchSpace(), new ModelChanges()),
          settings,
          out);
    }

    @Override
    public byte @Nullable [] get(Table which, String key) {
      try {
        return which == Table.TENANT ? table.get(key) : null;
      } catch (Exception e) {
        throw new IllegalStateException("The savepoint cannot be read", e);
      }
    }

    @Override
    public void put(Table which, String key, byte[] value) {
      throw new UnsupportedOperationException("A savepoint is only read");
    }

    /** Opening a tenant may drop a tracker that it no longer uses. */
    @Override
    public void remove(Table which, String key) {}

    @Override
    public Ids ids() {
      return new Ids() {
        @Override
        public byte @Nullable [] get(IdKey key) {
          return null;
        }

        @Override
        public void put(IdKey key, byte[] value) {}

        @Override
        public void remove(IdKey key) {}
      };
    }
  }
}
