package io.coverstream.flink;

import io.coverstream.tenant.Store;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.runtime.state.KeyedStateBackend;
import org.apache.flink.runtime.state.VoidNamespace;
import org.apache.flink.runtime.state.VoidNamespaceSerializer;
import org.apache.flink.runtime.state.internal.InternalValueState;
import org.apache.flink.util.FlinkRuntimeException;
import org.jspecify.annotations.Nullable;

/**
 * The store of the current key's tenant, in Flink's keyed state.
 *
 * <p>An id is a namespace, as a window is to Flink's own window operator. In a map, the heap
 * backend would copy all of a tenant's ids whenever one was touched during a checkpoint.
 */
final class KeyedStore implements Store {
  static final String TENANT_STATE = "tenant";

  private final MapState<String, byte[]> tenant;
  private final InternalValueState<?, String, byte[]> ids;

  @SuppressWarnings("unchecked") // Every backend's value state is an InternalValueState.
  KeyedStore(KeyedStateBackend<?> backend) throws Exception {
    tenant =
        backend.getPartitionedState(
            VoidNamespace.INSTANCE, VoidNamespaceSerializer.INSTANCE, tenantTable());
    ids =
        (InternalValueState<?, String, byte[]>)
            backend.getOrCreateKeyedState(
                new NameSerializer(), new ValueStateDescriptor<>("ids", new StoredSerializer()));
  }

  static MapStateDescriptor<String, byte[]> tenantTable() {
    return new MapStateDescriptor<>(TENANT_STATE, new NameSerializer(), new StoredSerializer());
  }

  @Override
  public byte @Nullable [] get(Table table, String key) {
    try {
      return table == Table.TENANT ? tenant.get(key) : id(key).value();
    } catch (Exception e) {
      throw failed(e);
    }
  }

  @Override
  public void put(Table table, String key, byte[] value) {
    try {
      if (table == Table.TENANT) {
        tenant.put(key, value);
      } else {
        id(key).update(value);
      }
    } catch (Exception e) {
      throw failed(e);
    }
  }

  @Override
  public void remove(Table table, String key) {
    try {
      if (table == Table.TENANT) {
        tenant.remove(key);
      } else {
        id(key).clear();
      }
    } catch (Exception e) {
      throw failed(e);
    }
  }

  private InternalValueState<?, String, byte[]> id(String id) {
    ids.setCurrentNamespace(id);
    return ids;
  }

  private static FlinkRuntimeException failed(Exception cause) {
    return new FlinkRuntimeException("The state backend failed", cause);
  }
}
