package io.coverstream.flink.state;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.Varint;
import io.coverstream.tenant.store.IdKey;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.BitSet;
import java.util.function.IntConsumer;

/**
 * A run of entries of {@link PackedIds}. After the version byte, each entry is its key's 16 bytes,
 * a header and its value. The header is twice the value's length, plus 1 for an entry that was
 * stored live, as a {@link Varint}. Zeros may follow the last entry.
 *
 * <p>An entry's bytes never change. One that dies is marked beside the page, and only release 1
 * cleared its bit.
 */
final class IdPage {
  /** Every entry starts below 2 to this power. A larger entry has a page to itself. */
  static final int OFFSET_BITS = 13;

  static final int FULL = 1 << OFFSET_BITS;

  private static final byte VERSION = 1;
  private static final int LONGEST_HEADER = 5;

  /** A page with no more than this unused is stored as it is, without a copy. */
  private static final int SLACK = 256;

  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

  /** No two entries start within this many bytes. */
  private static final int STRIDE = IdKey.BYTES;

  final int number;

  /** A bit for each {@link #STRIDE}, set if the entry that starts there has died. */
  private final BitSet dead;

  private byte[] bytes;
  private int used = 1;
  private int live;

  /**
   * Whether the backend also holds this array. A checkpoint may be writing it, so it must not
   * change.
   */
  private boolean shared;

  private IdPage(int number, byte[] bytes, BitSet dead) {
    this.dead = dead;
    this.number = number;
    this.bytes = bytes;
  }

  /** An empty page that grows from this capacity. */
  static IdPage create(int number, int capacity) {
    IdPage page = new IdPage(number, new byte[capacity], new BitSet());
    page.bytes[0] = VERSION;
    return page;
  }

  static IdPage read(int number, byte[] stored, BitSet dead) {
    ByteReader in = new ByteReader(stored);
    return switch (in.version()) {
      case 1 -> readV1(number, stored, dead);
      default -> throw in.unknownVersion("page of ids", VERSION);
    };
  }

  private static IdPage readV1(int number, byte[] stored, BitSet dead) {
    IdPage page = new IdPage(number, stored, dead);
    page.shared = true;
    while (page.used + IdKey.BYTES < stored.length && stored[page.used + IdKey.BYTES] != 0) {
      int size = page.size(page.used);
      if (page.used >= FULL || size > stored.length - page.used) {
        throw ByteReader.damaged("a page of ids that is cut short");
      }
      page.live += page.isLive(page.used) ? size : 0;
      page.used += size;
    }
    return page;
  }

  boolean hasRoomFor(byte[] value) {
    return used + IdKey.BYTES + LONGEST_HEADER + value.length <= FULL;
  }

  int used() {
    return used;
  }

  boolean isEmpty() {
    return live == 0;
  }

  boolean isMostlyDead() {
    return live < used / 2;
  }

  /** Adds an entry, and returns its offset. */
  int append(IdKey key, byte[] value) {
    int start = used;
    makeWritable(start + IdKey.BYTES + LONGEST_HEADER + value.length);
    LONGS.set(bytes, start, key.high());
    LONGS.set(bytes, start + Long.BYTES, key.low());
    int at = Varint.write(value.length << 1 | 1, bytes, start + IdKey.BYTES);
    System.arraycopy(value, 0, bytes, at, value.length);
    used = at + value.length;
    live += used - start;
    return start;
  }

  void markDead(int offset) {
    dead.set(offset / STRIDE);
    live -= size(offset);
  }

  BitSet dead() {
    return dead;
  }

  /** Copies the array if it is shared or shorter than the given length. */
  private void makeWritable(int length) {
    if (length > bytes.length) {
      bytes = Arrays.copyOf(bytes, Math.max(length, Math.min(FULL, 2 * bytes.length)));
    } else if (shared) {
      bytes = bytes.clone();
    }
    shared = false;
  }

  boolean holds(int offset, IdKey key) {
    return (long) LONGS.get(bytes, offset) == key.high()
        && (long) LONGS.get(bytes, offset + Long.BYTES) == key.low();
  }

  IdKey key(int offset) {
    return new IdKey((long) LONGS.get(bytes, offset), (long) LONGS.get(bytes, offset + Long.BYTES));
  }

  byte[] value(int offset) {
    int end = offset + size(offset);
    return Arrays.copyOfRange(bytes, end - (header(offset) >>> 1), end);
  }

  /** Shows the offset of each live entry. */
  void forEachEntry(IntConsumer reader) {
    for (int offset = 1; offset < used; offset += size(offset)) {
      if (isLive(offset)) {
        reader.accept(offset);
      }
    }
  }

  /** The page's bytes, which will not change. */
  byte[] store() {

    shared = true;
    bytes = bytes.length - used <= SLACK ? bytes : Arrays.copyOf(bytes, used);
    return bytes;
  }

  private boolean isLive(int offset) {
    return (bytes[offset + IdKey.BYTES] & 1) == 1 && !dead.get(offset / STRIDE);
  }

  private int size(int offset) {
    return Varint.lastByte(bytes, offset + IdKey.BYTES) + 1 - offset + (header(offset) >>> 1);
  }

  private int header(int offset) {
    int start = offset + IdKey.BYTES;
    int last = Varint.lastByte(bytes, start);
    long header = last < 0 || last == bytes.length ? -1 : Varint.read(bytes, start, last);
    if (header < 0 || header > Integer.MAX_VALUE) {
      throw ByteReader.damaged("an id whose length does not end");
    }
    return (int) header;
  }
}
