package io.coverstream.backtest.results;

import java.util.Arrays;

/** Fields as bytes whose unsigned order is the order of the fields, which makes sorting cheap. */
final class SortKey {
  private static final int WIDE = 0xFF;

  private byte[] bytes = new byte[64];
  private int length;

  SortKey add(long number) {
    long unsigned = number ^ Long.MIN_VALUE;
    for (int shift = Long.SIZE - Byte.SIZE; shift >= 0; shift -= Byte.SIZE) {
      put((int) (unsigned >>> shift));
    }
    return this;
  }

  /** Sorts as {@link String#compareTo} does: the end is 0, and every character is above it. */
  SortKey add(String text) {
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c + 1 < WIDE) {
        put(c + 1);
      } else {
        put(WIDE);
        put(c >>> Byte.SIZE);
        put(c);
      }
    }
    put(0);
    return this;
  }

  int length() {
    return length;
  }

  byte[] followedBy(byte[] rest) {
    byte[] joined = Arrays.copyOf(bytes, length + rest.length);
    System.arraycopy(rest, 0, joined, length, rest.length);
    return joined;
  }

  private void put(int lowByte) {
    if (length == bytes.length) {
      bytes = Arrays.copyOf(bytes, 2 * length);
    }
    bytes[length++] = (byte) lowByte;
  }
}
