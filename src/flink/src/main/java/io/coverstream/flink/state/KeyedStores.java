package io.coverstream.flink.state;

import io.coverstream.event.field.TenantKey;
import io.coverstream.flink.NameSerializer;
import io.coverstream.flink.StoredSerializer;
import io.coverstream.tenant.store.TenantStore;
import io.coverstream.tenant.store.TenantStores;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.runtime.state.KeyedStateBackend;
import org.apache.flink.runtime.state.VoidNamespace;
import org.apache.flink.runtime.state.VoidNamespaceSerializer;
import org.apache.flink.runtime.state.heap.HeapKeyedStateBackend;
import org.jspecify.annotations.Nullable;

/** The tenants' stores, in Flink's keyed state. */
public final class KeyedStores implements TenantStores {
  private static final String TENANT_STATE = "tenant";

  private final MapState<String, byte[]> tenant;
  private final KeyedBytes<String> pages;
  private final StoredIds storedIds;
  private final boolean onHeap;
  private final Consumer<TenantKey> keySetter;

  private long heapBytes;

  /** Opens the stores. On RocksDB, up to {@code idBytes} of heap hold ids. */
  public KeyedStores(
      KeyedStateBackend<TenantKey> backend, long idBytes, Consumer<TenantKey> keySetter)
      throws Exception {
    this.keySetter = keySetter;
    tenant =
        backend.getPartitionedState(
            VoidNamespace.INSTANCE, VoidNamespaceSerializer.INSTANCE, tenantTable());
    pages = new KeyedBytes<>(backend, "pages", new NameSerializer());
    storedIds = new StoredIds(backend, idBytes);
    onHeap = isOnHeap(backend);
    if (onHeap) {
      countRestored(backend);
    }
  }

  public static boolean isOnHeap(KeyedStateBackend<?> backend) {
    return backend instanceof HeapKeyedStateBackend;
  }

  @Override
  public boolean isOnHeap() {
    return onHeap;
  }

  /**
   * About how much heap the backend takes: the ids in pages, and on the heap backend all else that
   * has been written back.
   */
  @Override
  public long heapBytes() {
    return heapBytes + storedIds.heapBytes();
  }

  private static long heapOf(String name, byte @Nullable [] value) {
    return value == null ? 0 : (long) ENTRY_OVERHEAD + name.length() + value.length;
  }

  private void countRestored(KeyedStateBackend<TenantKey> backend) throws Exception {

    pages.forEachName((key, name) -> heapBytes += heapOf(name, pages.get(name)));
    for (TenantKey key : tenants(backend)) {
      backend.setCurrentKey(key);
      tenant.entries().forEach(each -> heapBytes += heapOf(each.getKey(), each.getValue()));
    }
  }

  /** The tenants that have anything stored. */
  public static List<TenantKey> tenants(KeyedStateBackend<TenantKey> backend) {
    try (Stream<TenantKey> keys = backend.getKeys(TENANT_STATE, VoidNamespace.INSTANCE)) {
      return keys.toList();
    }
  }

  public static MapStateDescriptor<String, byte[]> tenantTable() {
    return new MapStateDescriptor<>(TENANT_STATE, new NameSerializer(), new StoredSerializer());
  }

  @Override
  public TenantStore open(TenantKey key) {
    return new KeyedStore(key);
  }

  @Override
  public void select(TenantKey key) {
    keySetter.accept(key);
  }

  private final class KeyedStore implements TenantStore {
    private final StoredIds.View ids;

    private KeyedStore(TenantKey key) {
      ids = storedIds.new View(key);
    }

    @Override
    public byte @Nullable [] get(Table table, String name) {
      if (table == Table.PAGES) {
        return pages.get(name);
      }
      try {
        return tenant.get(name);
      } catch (Exception e) {
        throw KeyedBytes.failed(e);
      }
    }

    @Override
    public void put(Table table, String name, byte[] value) {
      write(table, name, value);
    }

    @Override
    public void remove(Table table, String name) {
      write(table, name, null);
    }

    private void write(Table table, String name, byte @Nullable [] value) {
      if (onHeap) {
        heapBytes += heapOf(name, value) - heapOf(name, get(table, name));
      }
      if (table == Table.PAGES) {
        pages.put(name, value);
        return;
      }
      try {
        if (value == null) {
          tenant.remove(name);
        } else {
          tenant.put(name, value);
        }
      } catch (Exception e) {
        throw KeyedBytes.failed(e);
      }
    }

    @Override
    public Ids ids() {
      return ids;
    }

    /** Writes the changed pages of ids to the backend. */
    @Override
    public void flush() {
      ids.flush();
    }
  }
}
