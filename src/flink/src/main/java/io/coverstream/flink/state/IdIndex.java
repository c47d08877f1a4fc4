package io.coverstream.flink.state;

import io.coverstream.tenant.store.IdKey;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Where each of a tenant's ids is: a hash table with linear probing in one array, so that a look-up
 * costs about one cache miss. A slot holds 28 bits of the key's hash and a place of 36 bits, which
 * is never 0. The keys are at their places, so the caller checks each candidate.
 */
final class IdIndex {
  static final int NOT_FOUND = -1;
  static final int PLACE_BITS = 36;

  private static final int HASH_BITS = Long.SIZE - PLACE_BITS;
  private static final long PLACE = (1L << PLACE_BITS) - 1;
  private static final int FEWEST_SLOTS = 8;

  /** Keeps a producer from choosing ids that collide. Nothing stored or emitted depends on it. */
  private static final long SALT = ThreadLocalRandom.current().nextLong() | 1;

  private long[] slots = new long[FEWEST_SLOTS];
  private int size;

  long footprint() {
    return (long) Long.BYTES * slots.length;
  }

  boolean isEmpty() {
    return size == 0;
  }

  /** The first slot that may be the key's, or {@link #NOT_FOUND}. */
  int first(IdKey key) {
    long hash = hash(key);
    return seek(hash, home(hash));
  }

  /** The next such slot. */
  int next(int slot) {
    return seek(slots[slot] & ~PLACE, after(slot));
  }

  private int seek(long hash, int from) {
    for (int slot = from; slots[slot] != 0; slot = after(slot)) {
      if ((slots[slot] & ~PLACE) == hash) {
        return slot;
      }
    }
    return NOT_FOUND;
  }

  long place(int slot) {
    return slots[slot] & PLACE;
  }

  void move(int slot, long place) {
    slots[slot] = (slots[slot] & ~PLACE) | place;
  }

  /** Adds a key that is not there. */
  void add(IdKey key, long place) {
    if (++size > slots.length - slots.length / 4) {
      resize(Math.multiplyExact(slots.length, 2));
    }
    insert(hash(key) | place);
  }

  void remove(int slot) {
    // Each later entry of the run fills the hole, unless that would put it before its home.
    int hole = slot;
    int mask = slots.length - 1;
    for (int at = after(hole); slots[at] != 0; at = after(at)) {
      if (((at - home(slots[at])) & mask) >= ((at - hole) & mask)) {
        slots[hole] = slots[at];
        hole = at;
      }
    }
    slots[hole] = 0;
    if (--size < slots.length / 8 && slots.length > FEWEST_SLOTS) {
      resize(slots.length / 2);
    }
  }

  /** Homes rise with the hash, so this goes through both arrays in order. */
  private void resize(int length) {
    long[] old = slots;
    slots = new long[length];
    for (long entry : old) {
      if (entry != 0) {
        insert(entry);
      }
    }
  }

  private void insert(long entry) {
    int slot = home(entry);
    while (slots[slot] != 0) {
      slot = after(slot);
    }
    slots[slot] = entry;
  }

  private static long hash(IdKey key) {
    return (key.low() * SALT) & ~PLACE;
  }

  private int home(long entry) {
    return (int) (((entry >>> PLACE_BITS) * slots.length) >>> HASH_BITS);
  }

  private int after(int slot) {
    return (slot + 1) & (slots.length - 1);
  }
}
