package io.coverstream.backtest.results;

import io.coverstream.codec.ByteWriter;
import java.util.Arrays;

/** Encodes fields as bytes that sort, unsigned, in the order of the fields, for a cheap compare. */
final class SortKey {
  private static final int WIDE = 0xFF;

  private final ByteWriter bytes = new ByteWriter();

  SortKey add(long number) {
    long unsigned = number ^ Long.MIN_VALUE;
    for (int shift = Long.SIZE - Byte.SIZE; shift >= 0; shift -= Byte.SIZE) {
      bytes.octet((int) (unsigned >>> shift));
    }
    return this;
  }

  /** Sorts as {@link String#compareTo} does: the end is 0, and every character is above it. */
  SortKey add(String text) {
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c + 1 < WIDE) {
        bytes.octet(c + 1);
      } else {
        bytes.octet(WIDE).octet(c >>> Byte.SIZE).octet(c);
      }
    }
    bytes.octet(0);
    return this;
  }

  int length() {
    return bytes.size();
  }

  byte[] followedBy(byte[] rest) {
    byte[] joined = Arrays.copyOf(bytes.array(), length() + rest.length);
    System.arraycopy(rest, 0, joined, length(), rest.length);
    return joined;
  }
}
