package io.coverstream.backtest.sort;

import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Event;
import io.coverstream.event.EventFormat;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/** Events on disk, in the form that they have in state. One thread at a time may write. */
public final class EventCodec implements SpillCodec<Event> {
  private final ByteWriter scratch = new ByteWriter();

  @Override
  public void write(Event event, DataOutput out) throws IOException {
    EventFormat.write(event, scratch);
    out.writeInt(scratch.size());
    out.write(scratch.array(), 0, scratch.size());
  }

  @Override
  public Event read(DataInput in) throws IOException {
    return (Event) EventFormat.read(SpillCodec.readBytes(in));
  }

  /** An event's objects take a few times its stored bytes. */
  @Override
  public long heapBytes(Event event) {
    return 300 + 4L * EventFormat.write(event, scratch).size();
  }
}
