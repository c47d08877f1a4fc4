package io.coverstream.tenant.publish;

import org.jspecify.annotations.Nullable;

/**
 * A record of the models topic.
 *
 * @param value null for a tombstone
 */
@SuppressWarnings("ArrayRecordComponent") // Never changed and never compared.
public record ModelRecord(ModelKey key, byte @Nullable [] value) {
  /** The Kafka header of a tombstone that removes a copy from a partition other than the first. */
  public static final String MOVED = "moved";
}
