package io.coverstream.flink.state;

import static java.util.Objects.requireNonNull;

import io.coverstream.event.field.TenantKey;
import io.coverstream.flink.IdKeySerializer;
import io.coverstream.tenant.store.IdKey;
import io.coverstream.tenant.store.TenantStore;
import java.util.HashMap;
import java.util.Map;
import org.apache.flink.api.common.typeutils.base.IntSerializer;
import org.apache.flink.runtime.state.KeyedStateBackend;
import org.jspecify.annotations.Nullable;

/**
 * A subtask's ids. On both backends they are {@link PackedIds}, which live on the heap and are
 * stored as pages. On RocksDB only so many bytes are, and each further id is an entry of its own,
 * which needs no heap.
 *
 * <p>Settled ids may fill half of that room. The rest is kept for new ones, which are soon read and
 * replaced.
 */
final class StoredIds {
  /** The objects around one tenant's ids. */
  private static final int OVERHEAD = 600;

  private final KeyedBytes<Integer> pages;
  private final KeyedBytes<IdKey> entries;
  private final long capacity;

  /** The ids of each tenant that had any in pages when it was last flushed. */
  private final Map<TenantKey, PackedIds> packed = new HashMap<>();

  private long heapBytes;

  /** Until there is one, an id that no page has needs no read. */
  private boolean anyEntries;

  /** Restores as many pages as fit in the capacity, and turns the others into entries. */
  StoredIds(KeyedStateBackend<TenantKey> backend, long capacity) throws Exception {
    boolean onHeap = KeyedStores.isOnHeap(backend);
    this.capacity = onHeap ? Long.MAX_VALUE : capacity;
    entries = new KeyedBytes<>(backend, "ids", new IdKeySerializer());
    pages = new KeyedBytes<>(backend, "id-pages", IntSerializer.INSTANCE);
    pages.forEachName(this::restorePage);
    if (onHeap) {
      // An object for each would keep the collector and every checkpoint busy.
      entries.forEachName(
          (key, id) -> {
            restored(key).put(id, requireNonNull(entries.get(id)));
            entries.put(id, null);
          });
    }
    anyEntries = !entries.isEmpty();
    packed.forEach(
        (key, ids) -> {
          backend.setCurrentKey(key);
          ids.flush(pages::put);
        });
    packed.values().removeIf(PackedIds::isEmpty);
    heapBytes = packed.values().stream().mapToLong(StoredIds::heapOf).sum();
  }

  private PackedIds restored(TenantKey key) {
    return packed.computeIfAbsent(key, unused -> new PackedIds(pages.get(PackedIds.DEAD_LIST)));
  }

  private void restorePage(TenantKey key, int number) {
    PackedIds ids = restored(key);
    if (number == PackedIds.DEAD_LIST) {
      return;
    }
    IdPage page = ids.read(number, requireNonNull(pages.get(number)));
    if (heapBytes < capacity) {
      heapBytes -= heapOf(ids);
      ids.restore(page);
      heapBytes += heapOf(ids);
    } else {
      page.forEachEntry(at -> entries.put(page.key(at), page.value(at)));
      pages.put(number, null);
    }
  }

  /** About how much heap the pages and their indexes take. */
  long heapBytes() {
    return heapBytes;
  }

  private static long heapOf(PackedIds ids) {
    return ids.isEmpty() ? 0 : OVERHEAD + ids.footprint();
  }

  /** One tenant's ids. It has one view at a time, to be used only while it is the current key. */
  final class View implements TenantStore.Ids {
    private final TenantKey tenant;
    private final PackedIds own;

    /** This tenant's part of {@link #heapBytes}. */
    private long counted;

    /** An id that is known to have no entry, and so may go in a page. */
    private @Nullable IdKey absent;

    View(TenantKey tenant) {
      this.tenant = tenant;
      PackedIds known = packed.get(tenant);
      own = known != null ? known : new PackedIds(null);
      counted = heapOf(own);
    }

    @Override
    public byte @Nullable [] get(IdKey key) {
      byte[] value = own.get(key);
      if (value == null && anyEntries) {
        value = entries.get(key);
        absent = value == null ? key : null;
      }
      return value;
    }

    @Override
    public void put(IdKey key, byte[] value) {
      if (goesInPage(key)) {
        own.put(key, value);
      } else {
        own.remove(key);
        entries.put(key, value);
        anyEntries = true;
        absent = null;
      }
      recount();
    }

    private boolean goesInPage(IdKey key) {
      boolean mayHaveEntry = anyEntries && !key.equals(absent);
      return heapBytes < capacity / 2
          ? !mayHaveEntry || own.contains(key)
          : heapBytes < capacity && !mayHaveEntry && !own.contains(key);
    }

    @Override
    public void remove(IdKey key) {
      if (!own.remove(key) && anyEntries) {
        entries.put(key, null);
      }
      recount();
    }

    private void recount() {
      long now = heapOf(own);
      heapBytes += now - counted;
      counted = now;
    }

    /** Writes the changed pages to the backend. After this the view may be dropped. */
    void flush() {
      own.flush(pages::put);
      packed.compute(tenant, (unused, old) -> own.isEmpty() ? null : own);
    }
  }
}
