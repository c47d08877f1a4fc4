package io.coverstream.tenant.schedule;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Event;
import io.coverstream.event.EventFormat;

/**
 * An event that waits for its tenant to finish earlier work. It is stored as {@code signed now,
 * flag late, bytes event}.
 *
 * @param bytes the event in {@link EventFormat}
 */
@SuppressWarnings("ArrayRecordComponent") // Never changed and never compared.
record HeldEvent(long now, boolean late, byte[] bytes) {
  Event event() {
    return (Event) EventFormat.read(bytes);
  }

  void write(ByteWriter out) {
    out.signed(now).flag(late).bytes(bytes);
  }

  static HeldEvent read(ByteReader in) {
    return new HeldEvent(in.signed(), in.flag(), in.bytes());
  }
}
