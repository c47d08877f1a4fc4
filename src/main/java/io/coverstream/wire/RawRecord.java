package io.coverstream.wire;

import io.coverstream.event.field.Reply;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A Kafka record as it was read.
 *
 * @param timestamp epoch milliseconds; negative if the record has none
 * @param value null for a tombstone; not copied, so the caller must leave it unchanged
 */
@SuppressWarnings("ArrayRecordComponent") // Passed straight to the decoder, never compared.
public record RawRecord(
    String topic,
    int partition,
    long offset,
    long timestamp,
    List<Reply.Header> headers,
    byte @Nullable [] value) {}
