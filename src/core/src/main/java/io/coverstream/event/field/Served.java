package io.coverstream.event.field;

import io.coverstream.api.PublicApi;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the caller has answered to a request already.
 *
 * @param state what a replica's learners noted when they answered, which only they can read
 */
@SuppressWarnings("ArrayRecordComponent") // Opaque bytes, never changed; equals reads them.
@PublicApi
public record Served(List<Answer> answers, byte @Nullable [] state) {
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Served served
        && answers.equals(served.answers)
        && Arrays.equals(state, served.state);
  }

  @Override
  public int hashCode() {
    return answers.hashCode();
  }
}
