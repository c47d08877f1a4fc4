package io.coverstream.tenant;

/** Where a tenant's results go. */
public interface Listener {
  void emit(Output output);

  /** A score was judged, so many milliseconds after its request. */
  default void labelled(long delay) {}

  /** A request stopped waiting without a label. */
  default void expired() {}
}
