package io.coverstream.flink;

import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Event;
import io.coverstream.event.EventFormat;
import io.coverstream.event.Input;
import io.coverstream.event.field.TenantKey;
import org.jspecify.annotations.Nullable;

/**
 * An input on its way to its tenant. It stays in {@link EventFormat} until its turn, so that it is
 * small and of a known size while it waits.
 *
 * @param tenant null for a rejection
 */
@SuppressWarnings("ArrayRecordComponent") // Never changed and never compared.
public record SerializedInput(@Nullable TenantKey tenant, byte[] bytes) {

  public Input deserialize() {
    return EventFormat.read(bytes, tenant);
  }

  public static SerializedInput of(Input input, ByteWriter scratch) {
    return new SerializedInput(
        input instanceof Event event ? event.key() : null,
        EventFormat.write(input, scratch).toBytes());
  }
}
