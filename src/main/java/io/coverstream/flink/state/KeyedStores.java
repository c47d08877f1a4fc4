package io.coverstream.flink.state;

import static java.util.Objects.requireNonNull;

import io.coverstream.event.field.TenantKey;
import io.coverstream.flink.IdKeySerializer;
import io.coverstream.flink.NameSerializer;
import io.coverstream.flink.StoredSerializer;
import io.coverstream.mapping.cell.Table;
import io.coverstream.tenant.store.IdKey;
import io.coverstream.tenant.store.TenantStore;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.typeutils.base.IntSerializer;
import org.apache.flink.runtime.state.KeyedStateBackend;
import org.apache.flink.runtime.state.VoidNamespace;
import org.apache.flink.runtime.state.VoidNamespaceSerializer;
import org.apache.flink.runtime.state.heap.HeapKeyedStateBackend;
import org.jspecify.annotations.Nullable;

/**
 * The tenants' stores, in Flink's keyed state.
 *
 * <p>Ids have two layouts. On RocksDB each is an entry of its own, so that they need no heap. On
 * the heap they are {@link PackedIds}, since an object for each would keep the collector and every
 * checkpoint busy. A savepoint of the other layout is converted when it is opened.
 */
public final class KeyedStores {
  private static final String TENANT_STATE = "tenant";

  /** The heap backend's objects around one value, and around one tenant's ids. */
  private static final int ENTRY_OVERHEAD = 110;

  private static final int IDS_OVERHEAD = 600;

  private final MapState<String, byte[]> tenant;
  private final KeyedBytes<String> pages;
  private final KeyedBytes<IdKey> idEntries;
  private final KeyedBytes<Integer> idPages;
  private final CachedIds cachedIds;
  private final boolean onHeap;

  /** On the heap backend: the ids of each tenant that had any when it was last flushed. */
  private final Map<TenantKey, PackedIds> packed = new HashMap<>();

  private long heapBytes;

  /** Opens the stores. On RocksDB, up to {@code idCacheBytes} of heap hold copies of ids. */
  public KeyedStores(KeyedStateBackend<TenantKey> backend, long idCacheBytes) throws Exception {
    tenant =
        backend.getPartitionedState(
            VoidNamespace.INSTANCE, VoidNamespaceSerializer.INSTANCE, tenantTable());
    pages = new KeyedBytes<>(backend, "pages", new NameSerializer());
    idEntries = new KeyedBytes<>(backend, "ids", new IdKeySerializer());
    idPages = new KeyedBytes<>(backend, "id-pages", IntSerializer.INSTANCE);
    cachedIds = new CachedIds(idEntries, idCacheBytes);
    onHeap = isOnHeap(backend);
    if (onHeap) {
      packIds(backend);
      countRestored(backend);
    } else {
      unpackIds();
    }
  }

  public static boolean isOnHeap(KeyedStateBackend<?> backend) {
    return backend instanceof HeapKeyedStateBackend;
  }

  public boolean isOnHeap() {
    return onHeap;
  }

  /** On the heap backend: about how much heap all that has been written back takes. */
  public long heapBytes() {
    return heapBytes;
  }

  private static long heapOf(String name, byte @Nullable [] value) {
    return value == null ? 0 : (long) ENTRY_OVERHEAD + name.length() + value.length;
  }

  private static long heapOf(PackedIds ids) {
    return ids.isEmpty() ? 0 : IDS_OVERHEAD + ids.footprint();
  }

  private void countRestored(KeyedStateBackend<TenantKey> backend) throws Exception {
    packed.values().forEach(ids -> heapBytes += heapOf(ids));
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

  private void packIds(KeyedStateBackend<TenantKey> backend) {
    idPages.forEachName(
        (key, page) ->
            packed
                .computeIfAbsent(key, unused -> new PackedIds())
                .restore(page, requireNonNull(idPages.get(page))));
    idEntries.forEachName(
        (key, id) -> {
          packed
              .computeIfAbsent(key, unused -> new PackedIds())
              .put(id, requireNonNull(idEntries.get(id)));
          idEntries.put(id, null);
        });
    packed.forEach(
        (key, ids) -> {
          backend.setCurrentKey(key);
          ids.flush(idPages::put);
        });
  }

  private void unpackIds() {
    idPages.forEachName(
        (key, number) -> {
          IdPage page = IdPage.read(number, requireNonNull(idPages.get(number)));
          page.forEachEntry(at -> idEntries.put(page.key(at), page.value(at)));
          idPages.put(number, null);
        });
  }

  /**
   * The tenant's store. A tenant has one at a time, to be used only while the tenant is the current
   * key.
   */
  KeyedStore open(TenantKey key) {
    return new KeyedStore(key);
  }

  /** The tables of whichever key is current, for a user that keeps no ids. */
  public TenantStore ofCurrentKey() {
    return new KeyedStore(new TenantKey("", ""));
  }

  /** One tenant's store. */
  final class KeyedStore implements TenantStore {
    private final TenantKey key;
    private final Ids ids;

    /** The part of {@link #heapBytes} that is for these ids. */
    private long idBytes;

    private KeyedStore(TenantKey key) {
      this.key = key;
      ids = onHeap ? packed.getOrDefault(key, new PackedIds()) : cachedIds.view();
      idBytes = ids instanceof PackedIds own ? heapOf(own) : 0;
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

    /** Writes the changed pages of ids to the backend. After this the store may be dropped. */
    void flush() {
      if (ids instanceof PackedIds own) {
        own.flush(idPages::put);
        heapBytes += heapOf(own) - idBytes;
        idBytes = heapOf(own);
        packed.compute(key, (unused, old) -> own.isEmpty() ? null : own);
      }
    }
  }
}
