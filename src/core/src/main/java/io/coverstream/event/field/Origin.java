package io.coverstream.event.field;

import io.coverstream.api.PublicApi;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Where a record came from.
 *
 * @param source the topic, or the file's name
 * @param partition the partition, or {@link #FILE}
 * @param offset the offset, or the line number
 * @param content the record's first {@link #MAX_CONTENT} bytes. Only a rejection and an event that
 *     release 1 or 2 stored have them.
 */
@SuppressWarnings(
    "ArrayRecordComponent") // The record's own bytes, never changed; equals reads them.
@PublicApi
public record Origin(String source, int partition, long offset, byte @Nullable [] content) {
  /** The origin of an event that a program has built. */
  public static final Origin NONE = new Origin("", 0, 0, null);

  public static final int FILE = -1;
  public static final int MAX_CONTENT = 64 * 1024;

  public Origin withoutContent() {
    return withContent(null);
  }

  /** The same with the first bytes of this record, which the caller must leave unchanged. */
  public Origin withContent(byte @Nullable [] record) {
    boolean whole = record == null || record.length <= MAX_CONTENT;
    return new Origin(
        source, partition, offset, whole ? record : Arrays.copyOf(record, MAX_CONTENT));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Origin o
        && source.equals(o.source)
        && partition == o.partition
        && offset == o.offset
        && Arrays.equals(content, o.content);
  }

  @Override
  public int hashCode() {
    return Objects.hash(source, partition, offset);
  }
}
