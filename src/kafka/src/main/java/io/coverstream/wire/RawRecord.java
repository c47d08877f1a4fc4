package io.coverstream.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.coverstream.event.Limits;
import io.coverstream.event.field.Origin;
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
    byte @Nullable [] key,
    byte @Nullable [] value) {
  public Origin origin() {
    return new Origin(topic, partition, offset, null);
  }

  /**
   * The bytes of its value and headers. An empty header counts as one, so that their number is
   * bounded too.
   */
  long size() {
    long size = value == null ? 0 : value.length;
    for (Reply.Header header : headers) {
      byte[] content = header.value();
      size +=
          Math.max(1, header.key().getBytes(UTF_8).length + (content == null ? 0 : content.length));
    }
    return size;
  }

  String overLimit(Limits limits) {
    return "The record has %s bytes with its headers, and the limit is %s; send less, or raise the limit."
        .formatted(size(), limits.recordBytes());
  }
}
