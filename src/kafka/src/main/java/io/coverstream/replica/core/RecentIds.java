package io.coverstream.replica.core;

import io.coverstream.codec.ByteWriter;
import io.coverstream.event.Fingerprint;
import io.coverstream.event.Request;
import io.coverstream.tenant.store.IdKey;
import java.util.concurrent.atomic.AtomicReferenceArray;

/**
 * Tells a repeated request from another under the same id, for about the last million ids. It grows
 * to 18 MB. Thread-safe.
 */
final class RecentIds {
  private static final int BUCKETS = 1 << 16;
  private static final int IDS_PER_BUCKET = 16;

  /**
   * Each holds pairs, newest first: an id's digest, and its fingerprint beside the second when it
   * came.
   */
  private final AtomicReferenceArray<long[]> buckets = new AtomicReferenceArray<>(BUCKETS);

  /**
   * Notes the request, unless its id is that of another which came within the lifetime.
   *
   * @param version that of the tenant's last change, since a deletion frees its ids
   */
  boolean claim(Request request, long version, long now, long lifetime) {
    // No name holds a line end.
    IdKey id =
        new IdKey.Hasher()
            .of(
                request.key().tenant()
                    + "\n"
                    + request.key().model()
                    + "\n"
                    + request.id()
                    + "\n"
                    + version);
    int fingerprint = Long.hashCode(Fingerprint.of(request, new ByteWriter()));
    long[] bucket =
        buckets.updateAndGet(
            (int) id.high() & (BUCKETS - 1),
            known -> known != null ? known : new long[2 * IDS_PER_BUCKET]);
    synchronized (bucket) {
      int at = 0;
      while (at < bucket.length - 2 && bucket[at] != id.low()) {
        at += 2;
      }
      if (bucket[at] == id.low() && now - (bucket[at + 1] >>> 32) * 1000 < lifetime) {
        return (int) bucket[at + 1] == fingerprint;
      }
      System.arraycopy(bucket, 0, bucket, 2, at);
      bucket[0] = id.low();
      bucket[1] = (now / 1000) << 32 | Integer.toUnsignedLong(fingerprint);
      return true;
    }
  }
}
