package io.coverstream.diagnose;

import java.nio.ByteBuffer;
import java.util.Arrays;

/** Rows of sums in rising order of an int key, in two flat arrays. */
final class SparseTable {
  private static final int[] NO_KEYS = {};
  private static final double[] NO_SUMS = {};

  private final int columns;
  private int size;
  private int[] keys = NO_KEYS;
  private double[] sums = NO_SUMS;

  SparseTable(int columns) {
    this.columns = columns;
  }

  int size() {
    return size;
  }

  int key(int row) {
    return keys[row];
  }

  double get(int row, int column) {
    return sums[row * columns + column];
  }

  void add(int row, int column, double amount) {
    sums[row * columns + column] += amount;
  }

  /**
   * Returns the row of each key, after making rows of zeros for the new ones. No row moves more
   * than once, however many are new.
   */
  int[] rowsOf(int[] wanted) {
    int[] rows = new int[wanted.length];
    int[] absent = new int[wanted.length];
    int absentCount = 0;
    for (int i = 0; i < wanted.length; i++) {
      rows[i] = rank(wanted[i]);
      if (rows[i] == size || keys[rows[i]] != wanted[i]) {
        absent[absentCount++] = wanted[i];
      }
    }
    if (absentCount > 0) {
      insert(absent, sortDistinct(absent, absentCount));
      for (int i = 0; i < wanted.length; i++) {
        rows[i] = rank(wanted[i]);
      }
    }
    return rows;
  }

  /** How many keys are lower. Unlike the JDK's search, it has no branch to mispredict. */
  private int rank(int key) {
    int base = 0;
    for (int span = size; span > 0; span >>>= 1) {
      int lower = (int) (((long) keys[base + (span >>> 1)] - key) >> 63);
      base += lower & ((span + 1) >>> 1);
    }
    return base;
  }

  private static int sortDistinct(int[] values, int count) {
    Arrays.sort(values, 0, count);
    int distinct = 1;
    for (int i = 1; i < count; i++) {
      if (values[i] != values[distinct - 1]) {
        values[distinct++] = values[i];
      }
    }
    return distinct;
  }

  private void insert(int[] rising, int count) {
    if (size + count > keys.length) {
      resize(size + count + size / 2);
    }
    int end = size;
    for (int i = count - 1; i >= 0; i--) {
      int at = end;
      while (at > 0 && keys[at - 1] > rising[i]) {
        at--;
      }
      System.arraycopy(keys, at, keys, at + i + 1, end - at);
      System.arraycopy(sums, at * columns, sums, (at + i + 1) * columns, (end - at) * columns);
      keys[at + i] = rising[i];
      Arrays.fill(sums, (at + i) * columns, (at + i + 1) * columns, 0);
      end = at;
    }
    size += count;
  }

  private void resize(int capacity) {
    keys = Arrays.copyOf(keys, capacity);
    sums = Arrays.copyOf(sums, capacity * columns);
  }

  int maxBytes() {
    return Stored.FIELD_BYTES * (1 + size * (1 + columns));
  }

  void write(ByteBuffer out) {
    Stored.putCount(out, size);
    long previous = Integer.MIN_VALUE;
    for (int row = 0; row < size; row++) {
      Stored.putCount(out, keys[row] - previous);
      previous = keys[row];
      for (int column = 0; column < columns; column++) {
        Stored.putNumber(out, get(row, column));
      }
    }
  }

  /** Fills an empty table. */
  void read(ByteBuffer in) {
    size = Stored.getCount(in, in.remaining() / (1 + columns));
    resize(size);
    long previous = Integer.MIN_VALUE;
    for (int row = 0; row < size; row++) {
      long key = previous + Stored.getCount(in);
      Stored.require(key > previous && key <= Integer.MAX_VALUE, "its keys are out of order");
      keys[row] = (int) key;
      previous = key;
      for (int column = 0; column < columns; column++) {
        sums[row * columns + column] = Stored.getNumber(in);
      }
    }
  }
}
