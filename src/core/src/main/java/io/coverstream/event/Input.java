package io.coverstream.event;

import io.coverstream.api.PublicApi;
import io.coverstream.event.field.Origin;

/** What one input record turns into. */
@PublicApi
public sealed interface Input permits Event, Rejection, Skipped {
  Origin origin();
}
