package io.coverstream.replica.model;

import io.coverstream.tenant.publish.ModelKey;
import io.coverstream.tenant.publish.ModelRecord;
import io.coverstream.tenant.publish.Pieces;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** Joins records that come in pieces, and remembers the keys whose last record was unreadable. */
final class WholeRecords {
  private static final int FAULT_BYTES = 500;

  private final Pieces.Reader pieces = new Pieces.Reader();
  private final Map<ModelKey, String> unreadable = new HashMap<>();

  /** Gives the reader the key and its value, once that is whole. */
  void add(ModelRecord record, BiConsumer<ModelKey, byte @Nullable []> reader) {
    unreadable.remove(record.key());
    attempt(
        record.key(),
        () -> {
          ModelRecord whole = pieces.take(record);
          if (whole != null) {
            reader.accept(whole.key(), whole.value());
          }
        });
  }

  void attempt(ModelKey key, Runnable reading) {
    try {
      reading.run();
    } catch (RuntimeException e) {
      unreadable.put(
          key,
          "The record %s of the models topic cannot be read: %s."
              .formatted(key, Objects.toString(e.getMessage(), e.toString())));
    }
  }

  /** Why a record is unreadable, if any is. */
  @Nullable String fault() {
    return unreadable.isEmpty() ? null : unreadable.values().iterator().next();
  }

  long bytes() {
    return pieces.bytes() + (long) FAULT_BYTES * unreadable.size();
  }
}
