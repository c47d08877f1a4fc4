package io.coverstream.tenant;

import io.coverstream.event.Output;

/** Where a tenant's results go. */
public interface TenantListener {
  void emit(Output output);

  /** A score was judged, {@code delay} milliseconds after its request. */
  default void labelled(long delay) {}

  /** A request stopped waiting without a label. */
  default void expired() {}

  /** A label was replaced or retracted. */
  default void revised() {}
}
