package io.coverstream.tenant.publish;

import static java.util.Objects.requireNonNullElse;

import io.coverstream.codec.ByteReader;
import io.coverstream.codec.ByteWriter;
import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import java.util.zip.CRC32;
import org.jspecify.annotations.Nullable;

/**
 * Carries a value that is too large for one record. Its pieces go first, under {@link
 * ModelKey#piece} keys. Its own key then holds:
 *
 * <pre>
 * version 0, which no layout has, count pieces, bits CRC-32 of the whole value
 * </pre>
 */
public final class Pieces {
  private static final int IN_PIECES = 0;

  private Pieces() {}

  private static long checksum(byte[] value) {
    CRC32 crc = new CRC32();
    crc.update(value);
    return crc.getValue();
  }

  /** Cuts large values, and removes the pieces that a value no longer needs. */
  public static final class Writer {
    private final int pieceBytes;
    private final Consumer<ModelRecord> out;

    /** How many pieces the topic may hold, for the keys that have any. */
    private final Map<ModelKey, Integer> counts = new HashMap<>();

    public Writer(int pieceBytes, Consumer<ModelRecord> out) {
      this.pieceBytes = pieceBytes;
      this.out = out;
    }

    /** Notes a key that another run wrote, and returns the key of its whole value. */
    public ModelKey found(ModelKey key) {
      if (key.piece() != ModelKey.WHOLE) {
        counts.merge(key.whole(), key.piece() + 1, Math::max);
      }
      return key.whole();
    }

    public void send(ModelRecord record) {
      ModelKey key = record.key();
      byte[] value = record.value();
      int before = requireNonNullElse(counts.remove(key), 0);
      int count = 0;
      if (value != null && value.length > pieceBytes) {
        for (int from = 0; from < value.length; from += pieceBytes) {
          byte[] piece = Arrays.copyOfRange(value, from, Math.min(value.length, from + pieceBytes));
          out.accept(new ModelRecord(key.withPiece(count++), piece));
        }
        counts.put(key, count);
        value = new ByteWriter().begin(IN_PIECES).count(count).bits(checksum(value)).toBytes();
      }
      out.accept(new ModelRecord(key, value));
      for (int unused = count; unused < before; unused++) {
        out.accept(new ModelRecord(key.withPiece(unused), null));
      }
    }
  }

  /** Keeps pieces until their value is whole. */
  public static final class Reader {
    private final Map<ModelKey, byte[]> waiting = new HashMap<>();
    private long bytes;

    /**
     * The record with its whole value, or null for a piece. Throws if the value's pieces are
     * missing, or are those of another value.
     */
    public @Nullable ModelRecord take(ModelRecord record) {
      ModelKey key = record.key();
      byte[] value = record.value();
      if (key.piece() != ModelKey.WHOLE) {
        byte[] unused = remove(key);
        if (value != null) {
          waiting.put(key, value);
          bytes += value.length;
        }
        return null;
      }
      ByteReader in = value == null ? null : new ByteReader(value);
      if (in == null || in.version() != IN_PIECES) {
        return record;
      }
      ByteArrayOutputStream joined = new ByteArrayOutputStream();
      for (int piece = 0, count = Math.min(in.index(), waiting.size()); piece < count; piece++) {
        joined.writeBytes(remove(key.withPiece(piece)));
      }
      byte[] whole = joined.toByteArray();
      if (checksum(whole) != in.bits()) {
        throw new IllegalArgumentException("Some of its pieces are missing; restart the job");
      }
      return new ModelRecord(key, whole);
    }

    private byte[] remove(ModelKey key) {
      byte[] piece = requireNonNullElse(waiting.remove(key), new byte[0]);
      bytes -= piece.length;
      return piece;
    }

    /** What the pieces that wait take. */
    public long bytes() {
      return bytes;
    }
  }
}
