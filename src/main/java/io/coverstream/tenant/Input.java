package io.coverstream.tenant;

/** What one input record turns into. */
public sealed interface Input permits Event, Rejection {
  Origin origin();
}
