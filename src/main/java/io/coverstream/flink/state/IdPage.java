package io.coverstream.flink.state;

import io.coverstream.codec.ByteReader;
import io.coverstream.tenant.store.IdKey;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.function.IntConsumer;

/**
 * A run of entries of {@link PackedIds}. After the version byte, each entry is its key's 16 bytes,
 * a header and its value. The header is twice the value's length, plus 1 while the entry is live,
 * seven bits a byte with the low bits first. Zeros may follow the last entry.
 */
final class IdPage {
  /** Every entry starts below 2 to this power. A larger entry has a page to itself. */
  static final int OFFSET_BITS = 13;

  static final int FULL = 1 << OFFSET_BITS;

  private static final byte VERSION = 1;
  private static final int LONGEST_HEADER = 5;
  private static final int CACHE_LINE = 64;

  /** A page with no more than this unused is stored as it is, without a copy. */
  private static final int SLACK = 256;

  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

  final int number;

  private byte[] bytes;
  private int used = 1;
  private int live;

  /** Whether the backend holds this array, which a checkpoint may be writing and so must stay. */
  private boolean lent;

  private boolean changed;

  private IdPage(int number, byte[] bytes) {
    this.number = number;
    this.bytes = bytes;
  }

  /** An empty page that grows from this capacity. */
  static IdPage create(int number, int capacity) {
    IdPage page = new IdPage(number, new byte[capacity]);
    page.bytes[0] = VERSION;
    return page;
  }

  static IdPage read(int number, byte[] stored) {
    ByteReader unused = new ByteReader(stored, "page of ids", VERSION);
    IdPage page = new IdPage(number, stored);
    page.lent = true;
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

  /** Whether it differs from what {@link #store} last gave. */
  boolean isChanged() {
    return changed;
  }

  /** Adds an entry, and returns its offset. */
  int append(IdKey key, byte[] value) {
    int start = used;
    own(start + IdKey.BYTES + LONGEST_HEADER + value.length);
    LONGS.set(bytes, start, key.high());
    LONGS.set(bytes, start + Long.BYTES, key.low());
    int at = start + IdKey.BYTES;
    int header = value.length << 1 | 1;
    for (; header >= 0x80; header >>>= 7) {
      bytes[at++] = (byte) (header | 0x80);
    }
    bytes[at++] = (byte) header;
    System.arraycopy(value, 0, bytes, at, value.length);
    used = at + value.length;
    live += used - start;
    return start;
  }

  void kill(int offset) {
    own(used);
    bytes[offset + IdKey.BYTES] &= ~1;
    live -= size(offset);
  }

  /** Makes the array this page's alone, and at least so long. */
  private void own(int length) {
    if (length > bytes.length) {
      bytes = Arrays.copyOf(bytes, Math.max(length, Math.min(FULL, 2 * bytes.length)));
    } else if (lent) {
      bytes = bytes.clone();
    }
    lent = false;
    changed = true;
  }

  /** Reads the start of an entry, only to bring it into the CPU's cache. */
  int touch(int offset) {
    int last = bytes.length - 1;
    return bytes[offset]
        + bytes[Math.min(last, offset + CACHE_LINE)]
        + bytes[Math.min(last, offset + 2 * CACHE_LINE)];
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
    changed = false;
    lent = bytes.length - used <= SLACK;
    return lent ? bytes : Arrays.copyOf(bytes, used);
  }

  private boolean isLive(int offset) {
    return (bytes[offset + IdKey.BYTES] & 1) == 1;
  }

  private int size(int offset) {
    int header = header(offset);
    int headerBytes = (Integer.SIZE - Integer.numberOfLeadingZeros(header) + 6) / 7;
    return IdKey.BYTES + headerBytes + (header >>> 1);
  }

  private int header(int offset) {
    int header = 0;
    for (int i = 0; i < LONGEST_HEADER && offset + IdKey.BYTES + i < bytes.length; i++) {
      byte next = bytes[offset + IdKey.BYTES + i];
      header |= (next & 0x7F) << (7 * i);
      if (next >= 0 && header >= 0) {
        return header;
      }
    }
    throw ByteReader.damaged("an id whose length does not end");
  }
}
