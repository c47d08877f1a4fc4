package io.coverstream.backtest.sort;

import io.coverstream.codec.ByteWriter;
import java.util.Arrays;

/** Encodes fields as bytes that sort, unsigned, in the order of the fields, for a cheap compare. */
public final class SortKey {
  private static final int WIDE = 0xFF;

  private static final byte[] EMPTY = {};

  private final ByteWriter bytes = new ByteWriter();

  public SortKey add(long number) {
    bytes.bits(number ^ Long.MIN_VALUE);
    return this;
  }

  /** Sorts as {@link String#compareTo} does: the end is 0, and every character is above it. */
  public SortKey add(String text) {
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c + 1 < WIDE) {
        bytes.octet(c + 1);
      } else {
        bytes.octet(WIDE).octet(c >>> Byte.SIZE).octet(c & 0xFF);
      }
    }
    bytes.octet(0);
    return this;
  }

  /** Joins the key to the first bytes of an array, and leaves it empty for the next item. */
  public KeyedBytes with(byte[] content, int length) {
    int size = bytes.size();
    byte[] joined = Arrays.copyOf(bytes.array(), size + length);
    System.arraycopy(content, 0, joined, size, length);
    bytes.resume(EMPTY);
    return new KeyedBytes(joined, size);
  }
}
