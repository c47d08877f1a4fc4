package io.coverstream.event.field;

import io.coverstream.api.PublicApi;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How a request wants its prediction delivered.
 *
 * @param partition the partition to write to, or {@link #ANY_PARTITION}
 * @param headers those of the request's Kafka headers that are to be copied
 */
@PublicApi
public record Reply(int partition, List<Header> headers) {
  public static final int ANY_PARTITION = -1;
  public static final Reply PLAIN = new Reply(ANY_PARTITION, List.of());

  /** To this partition, without headers. */
  public static Reply to(int partition) {
    return partition == ANY_PARTITION ? PLAIN : new Reply(partition, List.of());
  }

  /** One Kafka header. */
  @SuppressWarnings("ArrayRecordComponent") // Opaque bytes, never changed; equals reads them.
  public record Header(String key, byte @Nullable [] value) {
    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Header header
          && key.equals(header.key)
          && Arrays.equals(value, header.value);
    }

    @Override
    public int hashCode() {
      return key.hashCode();
    }
  }
}
