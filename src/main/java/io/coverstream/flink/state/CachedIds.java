package io.coverstream.flink.state;

import io.coverstream.tenant.store.IdKey;
import io.coverstream.tenant.store.TenantStore;
import org.jspecify.annotations.Nullable;

/**
 * Keeps ids as entries of the backend, with a write-through cache of the newest on the heap. A
 * label that comes soon after its request then needs no read from RocksDB.
 */
final class CachedIds {
  private final KeyedBytes<IdKey> entries;
  private final long capacity;

  /** When the newer copies fill half the capacity, the older ones are dropped all together. */
  private PackedIds newer = new PackedIds();

  private PackedIds older = new PackedIds();
  private long views;

  CachedIds(KeyedBytes<IdKey> entries, long capacity) {
    this.entries = entries;
    this.capacity = capacity;
  }

  /**
   * The ids of the current key's tenant. Each view has its own keys in the cache, so it sees no
   * stale copy.
   */
  TenantStore.Ids view() {
    return new View(views++);
  }

  private final class View implements TenantStore.Ids {
    private final long number;

    View(long number) {
      this.number = number;
    }

    private IdKey ofCopy(IdKey key) {
      return new IdKey(key.high(), key.low() + number);
    }

    @Override
    public byte @Nullable [] get(IdKey key) {
      byte[] value = newer.get(ofCopy(key));
      value = value != null ? value : older.get(ofCopy(key));
      return value != null ? value : entries.get(key);
    }

    /** An entry that replaces a copy is of a settled request, which is seldom read again. */
    @Override
    public void put(IdKey key, byte[] value) {
      entries.put(key, value);
      if (!dropCopy(key)) {
        newer.put(ofCopy(key), value);
        if (newer.footprint() > capacity / 2) {
          older = newer;
          newer = new PackedIds();
        }
      }
    }

    @Override
    public void remove(IdKey key) {
      entries.put(key, null);
      dropCopy(key);
    }

    private boolean dropCopy(IdKey key) {
      return newer.drop(ofCopy(key)) || older.drop(ofCopy(key));
    }
  }
}
