package io.coverstream.backtest.advice;

import io.coverstream.mapping.cell.Table;
import io.coverstream.tenant.store.IdKey;
import io.coverstream.tenant.store.TenantStore;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A tenant's state in plain maps, for as long as a trial lasts. */
final class MemoryStore implements TenantStore {
  private record Key(Table table, String name) {}

  private final Map<Key, byte[]> entries = new HashMap<>();
  private final Ids ids = new MemoryIds();

  @Override
  public byte @Nullable [] get(Table table, String key) {
    return entries.get(new Key(table, key));
  }

  @Override
  public void put(Table table, String key, byte[] value) {
    entries.put(new Key(table, key), value);
  }

  @Override
  public void remove(Table table, String key) {
    entries.remove(new Key(table, key));
  }

  @Override
  public Ids ids() {
    return ids;
  }

  private static final class MemoryIds implements Ids {
    private final Map<IdKey, byte[]> entries = new HashMap<>();

    @Override
    public byte @Nullable [] get(IdKey key) {
      return entries.get(key);
    }

    @Override
    public void put(IdKey key, byte[] value) {
      entries.put(key, value);
    }

    @Override
    public void remove(IdKey key) {
      entries.remove(key);
    }
  }
}
