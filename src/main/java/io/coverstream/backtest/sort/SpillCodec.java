package io.coverstream.backtest.sort;

import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/** How an {@link ExternalSorter} keeps an item on disk. The bytes never outlive the sorter. */
public interface SpillCodec<T> {
  void write(T item, DataOutput out) throws IOException;

  T read(DataInput in) throws IOException;

  /** About how much heap the item holds, with all that it refers to. Too much is the safe side. */
  long heapBytes(T item);
}
