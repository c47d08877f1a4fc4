package io.coverstream.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Interns the names read lately, so that a repeated name is the same string and a map finds it
 * without hashing or comparing characters. Not thread-safe.
 */
public final class Names {
  private static final int SLOT_BITS = 14;
  private static final int PROBES = 4;
  private static final int LONGEST = 128;
  private static final long MIX = 0x9E3779B97F4A7C15L;

  /**
   * The table is cleared after this many names have found no slot, since its names may be stale.
   */
  private static final int MISSES_BEFORE_CLEARING = 1 << 20;

  /** The first eight bytes are in {@code head}, so a short name is compared without a loop. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Name(long head, int length, byte[] bytes, String text) {}

  private final @Nullable Name[] slots = new Name[1 << SLOT_BITS];
  private int misses;

  /** The text of these UTF-8 bytes. */
  String of(byte[] bytes, int start, int length) {
    int end = start + length;
    if (length > 0 && length <= LONGEST && start + Long.BYTES <= bytes.length) {
      long head = word(bytes, start) >>> (Byte.SIZE * Math.max(0, Long.BYTES - length));
      long hash = head * MIX;
      for (int at = end - Long.BYTES; at > start; at -= Long.BYTES) {
        hash = (Long.rotateLeft(hash, 23) ^ word(bytes, at)) * MIX;
      }
      int home = (int) (hash >>> (Long.SIZE - SLOT_BITS));
      for (int probe = 0; probe < PROBES; probe++) {
        Name name = slots[home ^ probe];
        if (name == null) {
          byte[] own = Arrays.copyOfRange(bytes, start, end);
          name = new Name(head, length, own, new String(own, UTF_8));
          slots[home ^ probe] = name;
        }
        if (name.head == head
            && name.length == length
            && (length <= Long.BYTES || Arrays.equals(name.bytes, 0, length, bytes, start, end))) {
          return name.text;
        }
      }
      if (++misses == MISSES_BEFORE_CLEARING) {
        misses = 0;
        Arrays.fill(slots, null);
      }
    }
    return new String(bytes, start, length, UTF_8);
  }

  private static long word(byte[] bytes, int at) {
    return (long) ByteWriter.LONGS.get(bytes, at);
  }
}
