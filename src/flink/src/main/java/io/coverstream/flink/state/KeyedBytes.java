package io.coverstream.flink.state;

import io.coverstream.event.field.TenantKey;
import io.coverstream.flink.StoredSerializer;
import java.io.IOException;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeutils.TypeSerializer;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.runtime.state.KeyedStateBackend;
import org.apache.flink.runtime.state.internal.InternalValueState;
import org.apache.flink.util.FlinkRuntimeException;
import org.jspecify.annotations.Nullable;

/**
 * The current key's bytes by name, in Flink's keyed state.
 *
 * <p>A name is a namespace, as a window is to Flink's own window operator. In a map, the heap
 * backend would copy all of a tenant's entries whenever one was touched during a checkpoint.
 */
final class KeyedBytes<N> {
  private final KeyedStateBackend<TenantKey> backend;
  private final String stateName;
  private final InternalValueState<TenantKey, N, byte[]> state;

  @SuppressWarnings("unchecked") // Every backend's value state is an InternalValueState.
  KeyedBytes(KeyedStateBackend<TenantKey> backend, String stateName, TypeSerializer<N> names)
      throws Exception {
    this.backend = backend;
    this.stateName = stateName;
    state =
        (InternalValueState<TenantKey, N, byte[]>)
            backend.getOrCreateKeyedState(
                names, new ValueStateDescriptor<>(stateName, new StoredSerializer()));
  }

  byte @Nullable [] get(N name) {
    state.setCurrentNamespace(name);
    try {
      return state.value();
    } catch (IOException e) {
      throw failed(e);
    }
  }

  /** Null removes the entry. */
  void put(N name, byte @Nullable [] value) {
    state.setCurrentNamespace(name);
    try {
      state.update(value);
    } catch (IOException e) {
      throw failed(e);
    }
  }

  /**
   * Visits every tenant's names, with that tenant as the current key. The visitor may remove them.
   */
  void forEachName(BiConsumer<TenantKey, N> reader) {
    try (Stream<Tuple2<TenantKey, N>> stored = backend.getKeysAndNamespaces(stateName)) {
      // RocksDB iterates over a snapshot, which may not fit the heap; the heap over the live table.
      Stream<Tuple2<TenantKey, N>> names =
          KeyedStores.isOnHeap(backend) ? stored.toList().stream() : stored;
      names.forEach(
          each -> {
            backend.setCurrentKey(each.f0);
            reader.accept(each.f0, each.f1);
          });
    }
  }

  /** Whether no tenant has any name. */
  boolean isEmpty() {
    try (Stream<Tuple2<TenantKey, N>> stored = backend.getKeysAndNamespaces(stateName)) {
      return stored.findAny().isEmpty();
    }
  }

  static FlinkRuntimeException failed(Exception cause) {
    return new FlinkRuntimeException("The state backend failed", cause);
  }
}
