package io.coverstream.backtest.sort;

import java.util.Arrays;

/** Encodes fields as bytes that sort, unsigned, in the order of the fields, for a cheap compare. */
public final class SortKey {
  private static final int WIDE = 0xFF;

  private byte[] bytes = new byte[64];
  private int size;

  public SortKey add(long number) {
    room(Long.BYTES);
    long unsigned = number ^ Long.MIN_VALUE;
    for (int shift = Long.SIZE - Byte.SIZE; shift >= 0; shift -= Byte.SIZE) {
      bytes[size++] = (byte) (unsigned >>> shift);
    }
    return this;
  }

  /** Sorts as {@link String#compareTo} does: the end is 0, and every character is above it. */
  public SortKey add(String text) {
    room(3 * text.length() + 1);
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c + 1 < WIDE) {
        bytes[size++] = (byte) (c + 1);
      } else {
        bytes[size++] = (byte) WIDE;
        bytes[size++] = (byte) (c >>> Byte.SIZE);
        bytes[size++] = (byte) c;
      }
    }
    bytes[size++] = 0;
    return this;
  }

  /** The key with the first bytes of an array. It is then empty, for the next item. */
  public KeyedBytes with(byte[] content, int length) {
    byte[] joined = Arrays.copyOf(bytes, size + length);
    System.arraycopy(content, 0, joined, size, length);
    KeyedBytes item = new KeyedBytes(joined, size);
    size = 0;
    return item;
  }

  private void room(int length) {
    if (bytes.length - size < length) {
      bytes = Arrays.copyOf(bytes, 2 * (size + length));
    }
  }
}
