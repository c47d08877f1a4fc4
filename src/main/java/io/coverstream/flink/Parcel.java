package io.coverstream.flink;

import io.coverstream.tenant.ByteWriter;
import io.coverstream.tenant.Event;
import io.coverstream.tenant.EventFormat;
import io.coverstream.tenant.Input;
import io.coverstream.tenant.Names;
import io.coverstream.tenant.TenantKey;
import org.apache.flink.api.common.functions.MapFunction;
import org.jspecify.annotations.Nullable;

/**
 * An input on its way to its tenant. It stays in {@link EventFormat} until its turn, so that it is
 * small and of a known size while it waits.
 *
 * @param tenant null for a rejection
 */
@SuppressWarnings("ArrayRecordComponent") // Never changed and never compared.
record Parcel(@Nullable TenantKey tenant, byte[] bytes) {

  Input open(Names seen) {
    return EventFormat.read(bytes, tenant, seen);
  }

  /** Wraps each input. */
  static final class Packer implements MapFunction<Input, Parcel> {
    private static final long serialVersionUID = 1;

    private transient @Nullable ByteWriter scratch;

    @Override
    public Parcel map(Input input) {
      if (scratch == null) {
        scratch = new ByteWriter();
      }
      return new Parcel(
          input instanceof Event event ? event.key() : null,
          EventFormat.write(input, scratch).toBytes());
    }
  }
}
