package io.coverstream.tenant.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;

/**
 * What an id is stored under, however long it is: the first 128 bits of the SHA-256 of its UTF-8.
 * Among a trillion ids of one tenant, the chance that any two share a key is about 1e-15.
 */
public record IdKey(long high, long low) {
  public static final int BYTES = 2 * Long.BYTES;

  /** Hashes ids. Not thread-safe. */
  public static final class Hasher {
    private final MessageDigest sha256;

    public Hasher() {
      try {
        sha256 = MessageDigest.getInstance("SHA-256");
      } catch (NoSuchAlgorithmException e) {
        throw new IllegalStateException("Every Java platform has SHA-256", e);
      }
    }

    public IdKey of(String id) {
      ByteBuffer digest = ByteBuffer.wrap(sha256.digest(id.getBytes(UTF_8)));
      return new IdKey(digest.getLong(0), digest.getLong(Long.BYTES));
    }
  }

  public void write(ByteWriter out) {
    out.bits(high).bits(low);
  }

  public static IdKey read(ByteReader in) {
    return new IdKey(in.bits(), in.bits());
  }
}
