package io.coverstream.codec;

/**
 * Variable-length integers, as Avro and Protocol Buffers write them: seven bits a byte, low bits
 * first, with the top bit set in every byte but the last. Arrays have methods of their own, since
 * they are on every event's path.
 */
public final class Varint {
  public static final int MAX_BYTES = 10;

  /** Takes one byte at a time. */
  public interface Sink<E extends Exception> {
    void put(byte next) throws E;
  }

  /** Gives one byte at a time. */
  public interface Source<E extends Exception> {
    byte next() throws E;
  }

  private Varint() {}

  /** Writes the value at an index, and returns the index after it. */
  public static int write(long value, byte[] out, int start) {
    int at = start;
    long rest = value;
    for (; (rest & ~0x7FL) != 0; rest >>>= 7) {
      out[at++] = (byte) (rest | 0x80);
    }
    out[at] = (byte) rest;
    return at + 1;
  }

  public static <E extends Exception> void write(long value, Sink<E> out) throws E {
    long rest = value;
    for (; (rest & ~0x7FL) != 0; rest >>>= 7) {
      out.put((byte) (rest | 0x80));
    }
    out.put((byte) rest);
  }

  /**
   * The index of the last byte of the varint at {@code start}: the array's length if it is cut
   * short, and -1 if it has more than 64 bits.
   */
  public static int lastByte(byte[] in, int start) {
    int at = start;
    while (at < in.length && in[at] < 0 && at - start < MAX_BYTES - 1) {
      at++;
    }
    return at - start == MAX_BYTES - 1 && at < in.length && (in[at] & ~1) != 0 ? -1 : at;
  }

  /** Reads the varint that ends at what {@link #lastByte} gave. */
  public static long read(byte[] in, int start, int last) {
    long value = 0;
    for (int at = last; at >= start; at--) {
      value = value << 7 | (in[at] & 0x7F);
    }
    return value;
  }

  /** Throws an {@link IllegalArgumentException} if the varint does not end. */
  public static <E extends Exception> long read(Source<E> in) throws E {
    long value = 0;
    for (int shift = 0; shift < Long.SIZE; shift += 7) {
      byte next = in.next();
      value |= (next & 0x7FL) << shift;
      if (next >= 0) {
        return value;
      }
    }
    throw ByteReader.damaged("a number of over 64 bits");
  }

  /** Moves the sign to the lowest bit, so that a small negative number is short too. */
  public static long toZigzag(long value) {
    return (value << 1) ^ (value >> 63);
  }

  public static long fromZigzag(long zigzag) {
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }
}
