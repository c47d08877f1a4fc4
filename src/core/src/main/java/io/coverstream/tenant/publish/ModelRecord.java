package io.coverstream.tenant.publish;

import org.jspecify.annotations.Nullable;

/**
 * A record of the models topic.
 *
 * @param value null for a tombstone
 */
@SuppressWarnings("ArrayRecordComponent") // Never changed and never compared.
public record ModelRecord(ModelKey key, byte @Nullable [] value) {}
