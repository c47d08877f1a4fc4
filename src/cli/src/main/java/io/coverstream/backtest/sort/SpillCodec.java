package io.coverstream.backtest.sort;

import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/** How an {@link ExternalSorter} keeps an item on disk. The bytes never outlive the sorter. */
public interface SpillCodec<T> {
  void write(T item, DataOutput out) throws IOException;

  T read(DataInput in) throws IOException;

  /** An estimate of the heap that the item and all it refers to take. It should err upwards. */
  long heapBytes(T item);

  static void writeBytes(byte[] bytes, DataOutput out) throws IOException {
    out.writeInt(bytes.length);
    out.write(bytes);
  }

  static byte[] readBytes(DataInput in) throws IOException {
    byte[] bytes = new byte[in.readInt()];
    in.readFully(bytes);
    return bytes;
  }
}
