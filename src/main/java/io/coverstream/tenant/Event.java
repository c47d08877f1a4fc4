package io.coverstream.tenant;

/** Something that happened to one tenant. It is unchecked until {@code Admission} has seen it. */
public sealed interface Event extends Input permits Request, Score, TenantChange {
  TenantKey key();

  /** Epoch milliseconds. */
  long time();
}
