package io.coverstream.backtest.sort;

import io.coverstream.event.Input;
import io.coverstream.event.Label;
import io.coverstream.event.Request;
import io.coverstream.event.field.TenantKey;
import java.util.BitSet;

/**
 * Finds the ids that may be in more than one row, so that only their rows need to be sorted by id.
 * It goes by hashes, in a fixed memory: it misses no repeat, and suspects about one other id in
 * seventy for each million rows.
 */
public final class RepeatedIds {
  private static final int HASH_BITS = 26;

  private final BitSet seen = new BitSet();
  private final BitSet seenAgain = new BitSet();

  public void add(TenantKey key, String id) {
    int hash = hash(key, id);
    (seen.get(hash) ? seenAgain : seen).set(hash);
  }

  public boolean mayRepeat(Input input) {
    return input instanceof Request request
        ? seenAgain.get(hash(request.key(), request.id()))
        : input instanceof Label label && seenAgain.get(hash(label.key(), label.id()));
  }

  private static int hash(TenantKey key, String id) {
    long both = (long) key.hashCode() << Integer.SIZE ^ Integer.toUnsignedLong(id.hashCode());
    return (int) ((both * 0x9E3779B97F4A7C15L) >>> (Long.SIZE - HASH_BITS));
  }
}
